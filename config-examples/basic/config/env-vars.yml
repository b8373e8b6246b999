db:
  host: DB_HOST
  port: DB_PORT
  password: DB_PASSWORD
