# The service keeps no state, so it scales by adding replicas.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: runlength
spec:
  selector:
    matchLabels: {app: runlength}
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels: {app: runlength}
    spec:
      automountServiceAccountToken: false
      # Otherwise the Service below would set RUNLENGTH_PORT to a URL.
      enableServiceLinks: false
      # The drain, the grace period and a little more.
      terminationGracePeriodSeconds: 70
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: runlength
          # Build the Dockerfile, push it where the cluster can pull it, and name it here.
          image: runlength:0.1.0
          ports:
            - {name: http, containerPort: 8080}
          env:
            # Time for the endpoints to forget a replica before it stops accepting.
            - {name: RUNLENGTH_DRAIN, value: "5"}
            # Without the secret the pod does not start. To serve without keys, remove this entry.
            - name: RUNLENGTH_API_KEYS
              valueFrom:
                secretKeyRef: {name: runlength, key: api-keys}
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {cpu: "2", memory: 512Mi}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 3
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: runlength
spec:
  selector: {app: runlength}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: runlength
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: runlength}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
