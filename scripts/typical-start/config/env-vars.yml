db:
  host: DB_HOST
