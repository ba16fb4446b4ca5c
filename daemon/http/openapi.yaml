openapi: 3.1.0
info:
  title: Tidegraph
  version: "1"
  description: >-
    Incremental analytics on a streaming, dynamic graph. Each answer reflects one whole epoch.
    An unknown query parameter is ignored, and the answer's Warning header names the nearest known one.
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
                  expiry:
                    type: [object, "null"]
                    description: Null unless edges expire
                    required: [mode, ttl, clock, lag, held_by]
                    properties:
                      mode: {enum: [wall, event]}
                      ttl: {type: [number, "null"], description: In seconds}
                      clock: {type: [number, "null"], description: "That of the latest epoch, in Unix seconds"}
                      lag: {type: [number, "null"], description: Seconds behind the wall clock}
                      held_by: {type: [string, "null"], description: The source or partition that keeps it back}
                  sources:
                    type: object
                    additionalProperties:
                      allOf: [&connector {$ref: "#/components/schemas/Connector"}, &tally {$ref: "#/components/schemas/Tally"}]
                  posted: *tally
                  delays: {type: boolean, description: Whether edges take a delay}
                  role: {enum: [primary, replica]}
                  reload_error: {type: [string, "null"], description: Why the last reload failed}
                  sinks: {type: object, additionalProperties: *connector}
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
                  late: {type: integer, description: "Where edges expire: the accepted adds that were already past their deadline"}
        default: *error
  /v1/vertices/{id}:
    parameters:
      - &id {name: id, in: path, required: true, schema: *text}
      - &idInQuery {name: id, in: query, description: "Used if the path has none, since browsers drop . and .. there", schema: *text}
      - {name: edges, in: query, description: Whether to list edges and in_edges, schema: {type: boolean, default: true}}
    get:
      summary: A vertex's attributes, labels, edges and values
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, id, attributes, labels, in_degree, out_degree, values]
                properties:
                  epoch: *count
                  id: *text
                  attributes: {type: object, additionalProperties: &number {type: number}}
                  labels: {type: array, items: *text}
                  edges: &edges {type: array, items: {type: array, prefixItems: [*text, *number]}}
                  in_edges: *edges
                  in_degree: *count
                  out_degree: *count
                  values: {type: object}
        default: *error
  /v1/neighbours:
    parameters:
      - {name: id, in: query, required: true, schema: *text}
      - {name: depth, in: query, schema: {type: integer, minimum: 0, default: 1}}
      - {name: direction, in: query, schema: {enum: [out, in, both], default: out}}
      - {name: limit, in: query, description: "Of vertices, itself included", schema: {type: integer, minimum: 1, default: 1000}}
      - {name: labels, in: query, description: Whether to list their labels, schema: {type: boolean, default: false}}
    get:
      summary: The vertices within some hops of one, nearest first and then by id, and the edges among them
      responses:
        "200":
          description: OK
          content:
            application/json:
              schema:
                type: object
                required: [epoch, vertices, edges, truncated]
                properties:
                  epoch: *count
                  vertices: {type: array, items: {type: object, required: [id, hops], properties: {id: *text, hops: *count}}}
                  edges: {type: array, items: {type: array, prefixItems: [*text, *text, *number]}}
                  truncated: {type: boolean}
                  labels: {type: array, items: {type: array, prefixItems: [*text, *text]}}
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
    parameters: [*name, *id, *idInQuery]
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
    parameters:
      - *name
      - {name: min, in: query, schema: *number}
      - {name: max, in: query, schema: *number}
      - {name: equals, in: query, description: "A number; or an id, such as a component's", schema: *text}
      - &label {name: label, in: query, schema: *text}
    get:
      summary: A line of id and value for every vertex that passes the filters
      responses:
        "200":
          description: OK
          headers: &epoch {Tidegraph-Epoch: {schema: *count}}
          content: {application/x-ndjson: {schema: *text}}
        default: *error
  /v1/analytics/{name}/top:
    parameters:
      - *name
      - {name: k, in: query, schema: {type: integer, minimum: 0, default: 10}}
      - {name: order, in: query, schema: {enum: [desc, asc], default: desc}}
      - *label
    get:
      summary: The greatest or least numbers, with ties by id; 400 if the values are ids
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
                  rows: {type: array, items: {type: object, required: [id, value], properties: {id: *text, value: *number}}}
        default: *error
  /v1/analytics/{name}/histogram:
    parameters: [*name, {name: scale, in: query, schema: {enum: [linear, log], default: linear}}]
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
  /v1/reload:
    post:
      summary: Read the configuration again; 422 if it is refused, and then nothing has changed
      responses:
        "200":
          description: It holds from this epoch on
          content: {application/json: {schema: {type: object, required: [epoch], properties: {epoch: *count}}}}
        default: *error
  /v1/backup:
    post:
      summary: A copy of the state folder
      responses:
        "200": {description: A tar archive, content: {application/x-tar: {schema: *text}}}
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
    Tally:
      type: object
      description: What has become of a source's events since the daemon started
      properties:
        applied: *count
        rejected: *count
        late: *count
        last_rejection: {type: [object, "null"], properties: {origin: *text, reason: *text}}
    Analytic:
      type: object
      required: [kind, summary]
      properties: {epoch: *count, kind: *text, state: {enum: [ok, failed]}, parameters: {type: object}, summary: {type: object}}
    Event:
      oneOf:
        - type: object
          required: [op, src, dst]
          properties:
            op: {enum: [add_edge, remove_edge]}
            src: *anId
            dst: *anId
            weight: *amount
            time: &time {type: [number, string, "null"], description: "Where edges expire: a Unix time, or RFC 3339"}
            ttl: &ttl {type: [number, string, "null"], description: "Where edges expire: seconds, a duration, or never"}
        - type: object
          required: [op, id, label]
          properties: {op: {enum: [add_label, remove_label]}, id: *anId, label: *anId}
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
            time: *time
            ttl: *ttl
