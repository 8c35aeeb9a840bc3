# Runs a sweep on Kubernetes with the KubeRay operator:  kubectl apply -f examples/cluster/rayjob.yaml
#
# It is valid by the RayJob schemas of KubeRay 1.5.1, 1.6.0 and 1.7.0, and has NOT run on Kubernetes. First:
# - build and push the image of the Dockerfile beside this file, and name it below, twice;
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
    rayVersion: "2.61.0"  # the image's, which constraints.txt pins
    authOptions:
      mode: token  # KubeRay makes a secret, and gives it to every pod of the job
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 60
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # the head only drives
        disable-usage-stats: "true"
      template:
        spec:
          containers:
            - name: head
              image: YOUR-REGISTRY/hhsg:latest
              envFrom:  # only the driver writes, so only the head needs credentials
                - secretRef:
                    name: hhsg-s3
              resources:
                limits: {cpu: "2", memory: 4Gi}
    workerGroupSpecs:
      - groupName: runs
        replicas: 0
        minReplicas: 0
        maxReplicas: 16
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: YOUR-REGISTRY/hhsg:latest
                resources:
                  limits: {cpu: "8", memory: 8Gi}
