# Two workers under a control plane, with their servers, on one machine. docs/how-to/deployment.md says how to use it.
name: pdpa

x-pdpa: &pdpa
  build: ../..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # A worker drains for up to 20 seconds, and Compose would kill it after 10.
  stop_grace_period: 30s

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      # One broker has no replica to rely on, so a power cut would lose what it has not flushed.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  # Workers share a topic by its partitions. The PAP's topics have one, which keeps its messages in order.
  topics:
    image: apache/kafka:4.1.2
    depends_on:
      kafka: { condition: service_healthy }
    entrypoint: [sh, -ec]
    command:
      - |
        create() { /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --create --if-not-exists --topic "$$1" --partitions "$$2"; }
        create policy-pdp-pap 1
        create policy-notification 1
        create alarms 6
        create decisions 6

  redis:
    image: redis:8
    restart: unless-stopped
    # With any less, a crash or a full memory could lose what a worker has acknowledged.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  control:
    <<: *pdpa
    command: [control]
    depends_on:
      topics: { condition: service_completed_successfully }
    environment:
      PDPA_KAFKA_BROKERS: kafka:9092
      PDPA_CONTROL_USER: admin
      PDPA_CONTROL_PASSWORD: ${PDPA_CONTROL_PASSWORD:?the control plane has no default password}
      PDPA_CONTROL_READER_USER: prometheus
      PDPA_CONTROL_READER_PASSWORD: ${PDPA_CONTROL_READER_PASSWORD:?Prometheus logs in to the control plane with it}
    ports: ["127.0.0.1:6969:6969"]
    volumes: ["control:/data"]

  worker:
    <<: *pdpa
    command: [serve, -c, config/OnapPfConfig.json]
    deploy: { replicas: 2 }
    depends_on:
      control: { condition: service_healthy }
      redis: { condition: service_healthy }
    environment:
      KAFKA_BROKERS: kafka:9092
      PDPA_POLICY_VARIABLES: KAFKA_BROKERS
      PDPA_REDIS_URL: redis://redis:6379
      PDPA_WORKERS: 2

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [control-reader]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    # Whoever reaches the port may look, and there is no account that could change anything.
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pdpa.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/pdpa.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/pdpa.yaml:ro
      - ../monitoring/dashboard.json:/etc/grafana/dashboards/pdpa.json:ro

secrets:
  control-reader: { environment: PDPA_CONTROL_READER_PASSWORD }

volumes:
  kafka:
  redis:
  control:
  prometheus:
