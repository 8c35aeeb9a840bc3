# Runs a sweep on Kubernetes with the KubeRay operator:  kubectl apply -f examples/cluster/rayjob.yaml
#
# Written from KubeRay's RayJob guide, and NOT run on Kubernetes. Before you apply it:
# - build an image with `pip install ".[cluster]"` from your checkout, plus bash and wget for KubeRay's probes;
# - name your bucket, and put AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_REGION in the secret hhsg-s3.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: hhsg-ablation
spec:
  entrypoint: hhsg sweep ablation --out s3://YOUR-BUCKET/ablation
  backoffLimit: 2  # a retry goes on where the last try stopped
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # the head only drives
      template:
        spec:
          containers:
            - name: head
              image: YOUR-REGISTRY/hhsg:0.1.0
              envFrom:  # only the driver writes, so only the head needs credentials
                - secretRef:
                    name: hhsg-s3
              resources:
                limits: {cpu: "2", memory: 4Gi}
    workerGroupSpecs:
      - groupName: runs
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: YOUR-REGISTRY/hhsg:0.1.0
                resources:
                  limits: {cpu: "8", memory: 8Gi}
