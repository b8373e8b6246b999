db:
  host: localhost
  login: development-only
