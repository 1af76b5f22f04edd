# Three nodes with three replicas, on this machine's ports 7420, 7422 and 7424. From this folder:
#
#   ./make-secrets secrets n1 n2 n3 localhost
#   docker compose up --build --detach --remove-orphans
#   ../quadshard cluster status --server localhost:7420 --tls-ca secrets/router-ca.pem --token-file secrets/admin.token
name: quadshard

x-server: &server
  image: quadshard
  restart: unless-stopped
  stop_grace_period: 30s
  mem_limit: 2g
  secrets: [cluster.pem, cluster.key, cluster-ca.pem, router.pem, router.key, tokens]
  healthcheck:
    test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/7421 && printf 'GET /readyz HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q ' 200 ' <&3"]
    interval: 5s
    start_period: 5m

services:
  n1:
    <<: *server
    build: {context: .., dockerfile: deploy/Dockerfile}
    ports: ["127.0.0.1:7420:7420", "127.0.0.1:7421:7421"]
    volumes: ["n1:/data"]
    command:
      - node
      - --id=n1
      - --data=/data
      - --peers=n1=n1:7430,n2=n2:7430,n3=n3:7430
      - --replicas=3
      - --host=0.0.0.0
      - --client-port=7420
      - --http-port=7421
      - --cluster-cert=/run/secrets/cluster.pem
      - --cluster-key=/run/secrets/cluster.key
      - --cluster-ca=/run/secrets/cluster-ca.pem
      - --tls-cert=/run/secrets/router.pem
      - --tls-key=/run/secrets/router.key
      - --tokens=/run/secrets/tokens

  n2:
    <<: *server
    pull_policy: never
    ports: ["127.0.0.1:7422:7420", "127.0.0.1:7423:7421"]
    volumes: ["n2:/data"]
    command:
      - node
      - --id=n2
      - --data=/data
      - --peers=n1=n1:7430,n2=n2:7430,n3=n3:7430
      - --replicas=3
      - --host=0.0.0.0
      - --client-port=7420
      - --http-port=7421
      - --cluster-cert=/run/secrets/cluster.pem
      - --cluster-key=/run/secrets/cluster.key
      - --cluster-ca=/run/secrets/cluster-ca.pem
      - --tls-cert=/run/secrets/router.pem
      - --tls-key=/run/secrets/router.key
      - --tokens=/run/secrets/tokens

  n3:
    <<: *server
    pull_policy: never
    ports: ["127.0.0.1:7424:7420", "127.0.0.1:7425:7421"]
    volumes: ["n3:/data"]
    command:
      - node
      - --id=n3
      - --data=/data
      - --peers=n1=n1:7430,n2=n2:7430,n3=n3:7430
      - --replicas=3
      - --host=0.0.0.0
      - --client-port=7420
      - --http-port=7421
      - --cluster-cert=/run/secrets/cluster.pem
      - --cluster-key=/run/secrets/cluster.key
      - --cluster-ca=/run/secrets/cluster-ca.pem
      - --tls-cert=/run/secrets/router.pem
      - --tls-key=/run/secrets/router.key
      - --tokens=/run/secrets/tokens

volumes: {n1: {}, n2: {}, n3: {}}

secrets:
  cluster.pem: {file: secrets/cluster.pem}
  cluster.key: {file: secrets/cluster.key}
  cluster-ca.pem: {file: secrets/cluster-ca.pem}
  router.pem: {file: secrets/router.pem}
  router.key: {file: secrets/router.key}
  tokens: {file: secrets/tokens}
