# This one file gives every package a staging, made of its own production.
$extends: production
logLevel: debug
