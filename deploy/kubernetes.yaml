# Build deploy/Dockerfile, put the image where your cluster finds it, and name it below. Then:
#   kubectl apply -f deploy/kubernetes.yaml
#   kubectl exec -it deploy/hopyard-scheduler -- sh -c 'hopyard run demo --cluster tcp://$POD_IP:8786'
#   kubectl port-forward deploy/hopyard-scheduler 8420
#   kubectl exec deploy/hopyard-scheduler -- tar c runs | tar x
# The controller runs in a pod, because daemons must reach it over UDP. It uses the pod's own
# address, since a pod reaches its own Service only where hairpin mode is on.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: hopyard-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hopyard-scheduler
spec:
  strategy: {type: Recreate}  # the volume takes one pod at a time
  selector:
    matchLabels: {app: hopyard, part: scheduler}
  template:
    metadata:
      labels: {app: hopyard, part: scheduler}
    spec:
      enableServiceLinks: false
      securityContext: {fsGroup: 1000}  # so that the image's user can write to the volume
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: hopyard-results}
      containers:
        - name: scheduler
          image: hopyard:0.1.0
          workingDir: /results
          volumeMounts:
            - {name: results, mountPath: /results}
          command: [dask, scheduler, --host, $(POD_IP), --port, "8786"]
          args: [--no-dashboard, --dashboard-address, "$(POD_IP):8787"]
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          resources:
            requests: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: hopyard-scheduler
spec:
  selector: {app: hopyard, part: scheduler}
  ports:
    - port: 8786
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hopyard-worker
spec:
  replicas: 3
  selector:
    matchLabels: {app: hopyard, part: worker}
  template:
    metadata:
      labels: {app: hopyard, part: worker}
    spec:
      enableServiceLinks: false
      containers:
        - name: worker
          image: hopyard:0.1.0
          command: [dask, worker, "tcp://hopyard-scheduler:8786", --host, $(POD_IP)]
          args: [--nthreads, "2", --no-dashboard, --dashboard-address, "$(POD_IP):8787"]
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          # No CPU limit: throttling would show as lag.
          resources:
            requests: {cpu: "2", memory: 2Gi}
---
# Whoever reaches the scheduler can run code on the workers, so only these pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: hopyard
spec:
  podSelector:
    matchLabels: {app: hopyard}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: hopyard}
