# Tidegraph with Kafka, Prometheus and Grafana, for one's own machine: nothing asks for a password.
#
#   docker compose up --build --detach
#   echo '{"op": "add_edge", "src": "a", "dst": "b"}' | docker compose exec -T kafka \
#     /opt/kafka/bin/kafka-console-producer.sh --bootstrap-server kafka:9092 --topic graph-updates
#   curl 127.0.0.1:8470/v1/analytics/reach/vertices/b
name: tidegraph

services:
  tidegraph:
    build: ../..
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    restart: on-failure
    stop_grace_period: 2m
    ports: ["127.0.0.1:8470:8470"]
    volumes:
      - ./tidegraph.yaml:/etc/tidegraph/tidegraph.yaml:ro
      - state:/var/lib/tidegraph
    depends_on:
      topics: {condition: service_completed_successfully}

  kafka:
    image: &kafka apache/kafka:4.0.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --list
      interval: 10s
      retries: 12

  # The daemon creates no topics.
  topics:
    image: *kafka
    entrypoint: [sh, -ec]
    command:
      - |
        create() {
          /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --create --if-not-exists "$$@"
        }
        create --topic graph-updates
        create --topic graph-changes --config cleanup.policy=compact
    depends_on:
      kafka: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../../config/prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro

  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/tidegraph.json
    volumes:
      - ./grafana-datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ../../config/grafana/dashboard.json:/etc/grafana/dashboards/tidegraph.json:ro

volumes:
  kafka:
  state:
