# Needs Kubernetes 1.27, a PostgreSQL database, and the secret `retrodp` that
# docs/deployment.md shows how to make.
#   kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - worker.yaml
  # Needs KEDA and Prometheus. Without them, leave it out and scale by hand.
  - autoscaling.yaml
images:
  - name: retrodp
    # Where you pushed the image.
    newName: registry.example.com/retrodp
    newTag: 1.0.0
