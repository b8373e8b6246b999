apiVersion: v1
kind: ConfigMap
metadata:
  name: http-service
data:
  ENV: production
  GREETING: Hello from Kubernetes
