db:
  host: localhost
  password: ref+vault://secret/db#password
  url: postgres://app:${self:db.password}@${self:db.host}/app
