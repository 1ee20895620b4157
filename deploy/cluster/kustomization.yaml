apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [kubernetes.yaml]
configMapGenerator:
  - {name: nats, files: [nats.conf]}
  - {name: dimd, files: [dimd.toml]}
secretGenerator:
  - name: nats
    files: [secrets/ca.crt, secrets/nats.crt, secrets/nats.key]
  - name: dimd
    files: [secrets/ca.crt, secrets/dimd.crt, secrets/dimd.key, secrets/tokens, secrets/peer-token]
