# confold check --strict --against compose.yml
services:
  api:
    image: http-service
    ports: ["8080:8080"]
    environment:
      ENV: production
      PORT: 8080
      GREETING: ${GREETING:-Hello}
      ADMIN_TOKEN_FILE: /run/secrets/admin-token
    secrets: [admin-token]

secrets:
  admin-token:
    environment: ADMIN_TOKEN
