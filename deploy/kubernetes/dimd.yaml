# One dimd with TLS and tokens. It needs two secrets, which docs/operations.md describes:
# dimd-tls (tls.crt, tls.key and ca.crt, for the name "dimd") and dimd-tokens (tokens).
apiVersion: v1
kind: Service
metadata:
  name: dimd
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: dimd
  ports:
    - name: grpc
      port: 7411
    - name: metrics
      port: 7412
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: dimd
spec:
  serviceName: dimd
  # Each would be a server on its own. For a cluster, see deploy/cluster.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: dimd
  template:
    metadata:
      labels:
        app.kubernetes.io/name: dimd
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7412"
    spec:
      # The service's variables would start with DIMD_, and dimd refuses those it does not know.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 7411
        runAsGroup: 7411
        fsGroup: 7411
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: dimd
          image: dimd:latest
          imagePullPolicy: IfNotPresent
          args:
            - --tls-cert=/etc/dimd/tls/tls.crt
            - --tls-key=/etc/dimd/tls/tls.key
            - --token-file=/etc/dimd/tokens/tokens
            - --backup-dir=/var/backups/dimd
            - --metrics-listen=0.0.0.0:7412
            - --insecure-metrics
            - --threads=4
          env:
            - name: DIMCTL_TLS_CA
              value: /etc/dimd/tls/ca.crt
            - name: DIMCTL_TLS_SERVER_NAME
              value: dimd
          ports:
            - name: grpc
              containerPort: 7411
            - name: metrics
              containerPort: 7412
          # Kubernetes' own gRPC probe has no TLS.
          readinessProbe:
            exec:
              command: [dimctl, --timeout, "4", health]
            timeoutSeconds: 5
          livenessProbe:
            exec:
              command: [dimctl, --timeout, "9", health, --liveness]
            timeoutSeconds: 10
            periodSeconds: 20
          resources:
            requests:
              cpu: "4"
              memory: 16Gi
            limits:
              memory: 16Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /var/lib/dimd
            - name: backups
              mountPath: /var/backups/dimd
            - name: tls
              mountPath: /etc/dimd/tls
              readOnly: true
            - name: tokens
              mountPath: /etc/dimd/tokens
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: dimd-tls
        - name: tokens
          secret:
            secretName: dimd-tokens
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 50Gi
    - metadata:
        name: backups
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 50Gi
