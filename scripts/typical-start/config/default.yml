db:
  host: localhost
  port: 5432
  ssl: false
  name: "app"
  options: [keepalive, pool]
  replicas:
    - one
