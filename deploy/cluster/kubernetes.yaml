# Three replicas on three NATS servers, with TLS and tokens, for Kubernetes 1.31 or later with three
# nodes or more. Run secrets.sh, and then: kubectl apply -k deploy/cluster
apiVersion: v1
kind: Service
metadata:
  name: nats
spec:
  clusterIP: None
  # The pods must find each other to become ready.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: nats
  ports:
    - {name: clients, port: 4222}
    - {name: routes, port: 6222}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: nats
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nats
spec:
  serviceName: nats
  replicas: 3
  ordinals: {start: 1}
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: nats
  template:
    metadata:
      labels:
        app.kubernetes.io/name: nats
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: nats
      securityContext:
        runAsNonRoot: true
        runAsUser: 7411
        runAsGroup: 7411
        fsGroup: 7411
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: settings, configMap: {name: nats}}
        - {name: secrets, secret: {secretName: nats}}
      containers:
        - name: nats
          image: nats:2.12.15-alpine
          args: [--config, /run/settings/nats.conf]
          env:
            - {name: SERVER_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
          # It fails until the server's copy of the stream is current, which paces an upgrade.
          readinessProbe:
            exec:
              command: [wget, -qO, /dev/null, "http://127.0.0.1:8222/healthz"]
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /run/settings, readOnly: true}
            - {name: secrets, mountPath: /run/secrets, readOnly: true}
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 10Gi}}}
---
# For clients.
apiVersion: v1
kind: Service
metadata:
  name: dimd
spec:
  selector:
    app.kubernetes.io/name: dimd
  ports:
    - {name: grpc, port: 7411}
---
apiVersion: v1
kind: Service
metadata:
  name: members
spec:
  clusterIP: None
  # The pods must find each other to become ready.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: dimd
  ports:
    - {name: grpc, port: 7411}
    - {name: metrics, port: 7412}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: dimd
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: dimd
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: dimd
spec:
  serviceName: members
  replicas: 3
  ordinals: {start: 1}
  podManagementPolicy: Parallel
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
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: dimd
      securityContext:
        runAsNonRoot: true
        runAsUser: 7411
        runAsGroup: 7411
        fsGroup: 7411
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: settings, configMap: {name: dimd}}
        - {name: secrets, secret: {secretName: dimd}}
      containers:
        - name: dimd
          image: dimd:latest
          imagePullPolicy: IfNotPresent
          args: [--config=/run/settings/dimd.toml, --threads=4]
          env:
            - name: NUMBER
              valueFrom: {fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}}
            - {name: DIMD_ADVERTISE, value: "dimd-$(NUMBER).members:7411"}
            # For shards, from the first start:
            # - {name: DIMD_SHARD, value: "$(NUMBER)/3"}
            - {name: DIMCTL_TLS_CA, value: /run/secrets/ca.crt}
            - {name: DIMCTL_TLS_SERVER_NAME, value: dimd}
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
            requests: {cpu: "4", memory: 16Gi}
            limits: {memory: 16Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /run/settings, readOnly: true}
            - {name: secrets, mountPath: /run/secrets, readOnly: true}
            - {name: data, mountPath: /var/lib/dimd}
            - {name: backups, mountPath: /var/backups/dimd}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 50Gi}}}
    - metadata: {name: backups}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 50Gi}}}
