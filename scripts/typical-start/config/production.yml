db:
  ssl: true
