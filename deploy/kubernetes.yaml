# Three nodes with three replicas, behind the service "quadshard". Set the image to
# one built from the Dockerfile. From this folder, in a namespace NS of the cluster's own:
#
#   ./make-secrets secrets node-{0..9}.nodes localhost quadshard{,.NS,.NS.svc,.NS.svc.cluster.local}
#   kubectl create secret generic quadshard-node --from-file=secrets/{cluster.pem,cluster.key,cluster-ca.pem,router.pem,router.key,tokens}
#   kubectl apply -f kubernetes.yaml
apiVersion: v1
kind: Service
metadata:
  name: nodes
spec:
  clusterIP: None
  # Nodes must find each other before any is ready.
  publishNotReadyAddresses: true
  selector: {app: quadshard, role: node}
  ports:
    - {name: grpc, port: 7430}
    - {name: raft, port: 7431}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: node
spec:
  serviceName: nodes
  replicas: 3
  # A first start needs every node, and a later one a majority.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: quadshard, role: node}
  template:
    metadata:
      labels: {app: quadshard, role: node}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "7421"}
    spec:
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: quadshard, role: node}
      volumes:
        - name: secrets
          secret: {secretName: quadshard-node, defaultMode: 0440}
      containers:
        - name: node
          image: quadshard
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          startupProbe:
            httpGet: {path: /livez, port: 7421}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: 7421}
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: 7421}
            periodSeconds: 2
            timeoutSeconds: 5
          lifecycle:
            # The service goes on sending new connections for a moment after a pod is told to stop.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: data, mountPath: /data}
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          args:
            - node
            - --id=$(POD_NAME)
            - --data=/data
            - --peers=node-0=node-0.nodes:7430,node-1=node-1.nodes:7430,node-2=node-2.nodes:7430
            - --replicas=3
            - --host=0.0.0.0
            - --client-port=7420
            - --http-port=7421
            - --cluster-cert=/secrets/cluster.pem
            - --cluster-key=/secrets/cluster.key
            - --cluster-ca=/secrets/cluster-ca.pem
            - --tls-cert=/secrets/router.pem
            - --tls-key=/secrets/router.key
            - --tokens=/secrets/tokens
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: quadshard-node
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: quadshard, role: node}
---
apiVersion: v1
kind: Service
metadata:
  name: quadshard
spec:
  selector: {app: quadshard, role: node}
  ports:
    - {name: grpc, port: 7420}
