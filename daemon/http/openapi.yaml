openapi: 3.1.0
info:
  title: Tidegraph
  version: "1"
  description: Incremental analytics on a streaming, dynamic graph. Each answer reflects one whole epoch.
security: [{}, {token: []}]
paths:
  /healthz:
    get:
      summary: Whether the process is alive; it answers during recovery too, and 503 if the epoch loop is stuck
      responses:
        "200": &plain {description: OK, content: {application/json: {schema: {type: object}}}}
        "503": {description: Stalled, content: {application/json: {schema: {type: object}}}}
  /readyz:
    get:
      summary: Whether recovery is over
      responses:
        "200": *plain
        default: &error
          description: What was wrong
          content: {application/json: {schema: {type: object, required: [error], properties: {error: &text {type: string}}}}}
  /metrics:
    get:
      summary: Prometheus metrics
      responses: {"200": {description: OK, content: {text/plain: {schema: *text}}}}
  /openapi.json:
    get:
      summary: This document
      responses: {"200": *plain, default: *error}
  /v1/status:
    get:
      summary: The graph's size, the connectors, and each analytic's summary
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, vertices, edges, sources, sinks, analytics]
                properties:
                  epoch: &count {type: integer, minimum: 0}
                  vertices: *count
                  edges: *count
                  paused: {type: [string, "null"]}
                  sources: &connectors {type: object, additionalProperties: {$ref: "#/components/schemas/Connector"}}
                  sinks: *connectors
                  analytics: {type: object, additionalProperties: {$ref: "#/components/schemas/Analytic"}}
        default: *error
  /v1/events:
    post:
      summary: Apply events; answers once they are durable and visible
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf: [&event {$ref: "#/components/schemas/Event"}, {type: array, items: *event}]
          application/x-ndjson: {schema: *text}
      responses:
        "200":
          description: The good events were applied
          content:
            application/json:
              schema:
                type: object
                required: [epoch, accepted, rejected]
                properties:
                  epoch: *count
                  accepted: *count
                  rejected: {type: array, items: {type: object, properties: {index: *count, error: *text}}}
        default: *error
  /v1/vertices/{id}:
    parameters: [&id {name: id, in: path, required: true, schema: *text}]
    get:
      summary: A vertex's attributes, out-edges and values
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, id, attributes, edges, in_degree, values]
                properties:
                  epoch: *count
                  id: *text
                  attributes: {type: object, additionalProperties: &number {type: number}}
                  edges: {type: array, items: {type: array, prefixItems: [*text, *number]}}
                  in_degree: *count
                  values: {type: object}
        default: *error
  /v1/analytics/{name}:
    parameters: [&name {name: name, in: path, required: true, schema: *text}]
    get:
      summary: An analytic's parameters and summary
      responses: &analytic
        "200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/Analytic"}}}}
        default: *error
    put:
      summary: Add or replace an analytic
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: The kind with its parameters, as in the configuration
              required: [kind]
              properties: {kind: {enum: [bfs, sssp, components, pagerank, rdcmst, pcst]}}
      responses: *analytic
    delete:
      summary: Drop an analytic
      responses: *analytic
  /v1/analytics/{name}/vertices/{id}:
    parameters: [*name, *id]
    get:
      summary: One value, and its path where there is one
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, id, value]
                properties: {epoch: *count, id: *text, value: {}, path: {type: array, items: *text}}
        default: *error
  /v1/analytics/{name}/values:
    parameters: [*name]
    get:
      summary: A line of id and value for every vertex
      responses:
        "200":
          description: OK
          headers: &epoch {Tidegraph-Epoch: {schema: *count}}
          content: {application/x-ndjson: {schema: *text}}
        default: *error
  /v1/analytics/{name}/histogram:
    parameters: [*name]
    get:
      summary: How numeric values are spread
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, bins, nulls]
                properties:
                  epoch: *count
                  bins: {type: array, items: {type: object, properties: {from: *number, to: *number, count: *count}}}
                  nulls: *count
        default: *error
  /v1/analytics/{name}/tree:
    parameters: [*name, {name: format, in: query, schema: {enum: [csv, geojson, svg], default: csv}}]
    get:
      summary: Export a tree
      responses:
        "200":
          description: OK
          headers: *epoch
          content: {text/csv: {}, application/geo+json: {}, image/svg+xml: {}}
        default: *error
  /v1/search:
    parameters:
      - {name: source, in: query, required: true, schema: *text}
      - {name: target, in: query, required: true, schema: *text}
      - {name: weighted, in: query, schema: {type: boolean, default: false}}
      - {name: max_depth, in: query, description: "In hops, or in weight", schema: &amount {type: number, minimum: 0}}
    get:
      summary: A shortest path between two vertices, by bidirectional search
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, found, distance, path]
                properties:
                  epoch: *count
                  found: {type: boolean}
                  distance: {type: [number, "null"]}
                  path: {type: [array, "null"], items: *text}
                  missing: {type: array, items: *text}
        default: *error
  /v1/features:
    post:
      summary: Link features of pairs
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [pairs]
              properties:
                pairs: {type: array, items: {type: array, minItems: 2, maxItems: 2, items: &anId {type: [string, integer]}}}
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, rows]
                properties:
                  epoch: *count
                  rows:
                    type: array
                    items:
                      type: object
                      properties:
                        {a: *text, b: *text, in_a: *count, in_b: *count, out_a: *count, out_b: *count,
                         forward: &hops {type: [integer, "null"]}, backward: *hops}
        default: *error
  /v1/changes:
    parameters: [{name: analytic, in: query, schema: *text}]
    get:
      summary: Each changed value from now on, as server-sent events
      responses:
        "200": {description: OK, headers: *epoch, content: {text/event-stream: {schema: *text}}}
        default: *error
  /v1/checkpoint:
    post:
      summary: Write a checkpoint
      responses:
        "200":
          description: It is written
          content: {application/json: {schema: {type: object, required: [epoch], properties: {epoch: *count}}}}
        default: *error
  /v1/sources/{name}/reset:
    parameters: [*name, {name: to, in: query, required: true, schema: {enum: [earliest, latest]}}]
    post:
      summary: Resume a stopped source, skipping the records that are lost
      responses: {"200": *plain, default: *error}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  schemas:
    Connector:
      type: object
      required: [kind, state, problem, lag]
      properties:
        kind: *text
        state: {enum: [starting, running, waiting, stopped]}
        problem: {type: [string, "null"]}
        warning: {type: [string, "null"], description: "Of a source that goes on: a possible loss, a quota, or rules that match nothing"}
        skipped: {type: object, description: "Of a source with a map, since the start", properties: {no_match: *count, null_id: *count}}
        unsendable: {type: integer, description: "Of a sink: records for which a stand-in was sent"}
        lag: *count
    Analytic:
      type: object
      required: [kind, summary]
      properties: {epoch: *count, kind: *text, state: {enum: [ok, failed]}, parameters: {type: object}, summary: {type: object}}
    Event:
      oneOf:
        - type: object
          required: [op, src, dst]
          properties: {op: {enum: [add_edge, remove_edge]}, src: *anId, dst: *anId, weight: *amount}
        - type: object
          required: [op, id]
          properties:
            op: {enum: [add_vertex, remove_vertex]}
            id: *anId
            x: *number
            y: *number
            lat: *number
            lon: *number
            prize: *amount
            value: *number
            edges: {type: array, items: {type: array, prefixItems: [*anId, *amount]}}
