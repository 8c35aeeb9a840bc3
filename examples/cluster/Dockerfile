# The image for rayjob.yaml. It has NOT been built by us. From the root of a checkout:
#
#     docker build -f examples/cluster/Dockerfile -t YOUR-REGISTRY/hhsg:latest .
FROM python:3.11-slim

# KubeRay's readiness and liveness probes call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml hatch_build.py constraints.txt README.md LICENSE /src/
COPY hhsg /src/hhsg
COPY analysis /src/analysis
COPY sweeps /src/sweeps
COPY conf /src/conf
RUN pip install --no-cache-dir -c /src/constraints.txt "/src[cluster]" && rm -rf /src

RUN useradd --create-home --uid 1000 hhsg
USER 1000
WORKDIR /home/hhsg

# Compiles the methods, so that a new pod starts at once. A pod on another kind of CPU compiles them again.
RUN hhsg sweep paper seed=0 executor=inline --out /tmp/warm-up && rm -rf /tmp/warm-up
