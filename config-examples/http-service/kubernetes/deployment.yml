# confold check --strict --against kubernetes/*.yml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: http-service
spec:
  selector:
    matchLabels: { app: http-service }
  template:
    metadata:
      labels: { app: http-service }
    spec:
      containers:
        - name: api
          image: http-service
          ports:
            - containerPort: 8080
          envFrom:
            - configMapRef: { name: http-service }
          env:
            - name: PORT
              value: "8080"
            - name: ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: http-service, key: admin-token }
