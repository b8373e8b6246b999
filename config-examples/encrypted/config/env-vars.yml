# In production, the variable or an encrypted file must supply it.
db:
  login: { __name: DB_LOGIN, __required: [production] }
