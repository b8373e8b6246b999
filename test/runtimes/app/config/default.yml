# The !!str tag makes this file need the full parser.
pool: &pool
  size: 5
db:
  <<: *pool
  host: localhost
  port: 5432
  password: none
release: !!str 1.10
timeout: 30s
