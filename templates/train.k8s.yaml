# Runs `tjap train` in four shares, four times an hour. It needs Kubernetes 1.33 or later, an image
# that has tjap, and a secret named tjap with TJAP_URL and TJAP_ADMIN_TOKEN.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: tjap-state }
spec:
  # The shares may run on different nodes. Without such storage, give the pods an emptyDir in its
  # place: each run then reads the whole log again.
  accessModes: [ReadWriteMany]
  resources: { requests: { storage: 10Gi } }
---
apiVersion: batch/v1
kind: CronJob
metadata: { name: tjap-train }
spec:
  schedule: "*/15 * * * *"
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 600
  jobTemplate:
    spec:
      completionMode: Indexed
      completions: 4
      parallelism: 4
      # A share exits with 1 when one of its markets fails. The others go on, and the next run retries.
      backoffLimitPerIndex: 0
      # A run that hangs would otherwise forbid every later one.
      activeDeadlineSeconds: 1800
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: train
              image: your-image-with-tjap
              command: [sh, -c, 'exec tjap train --state /state --shard "$JOB_COMPLETION_INDEX/4"']
              envFrom: [{ secretRef: { name: tjap } }]
              volumeMounts: [{ name: state, mountPath: /state }]
          volumes: [{ name: state, persistentVolumeClaim: { claimName: tjap-state } }]
