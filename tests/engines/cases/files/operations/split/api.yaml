openapi: 3.2.0
paths:
  /a-twin:
    post: {$ref: 'parts.yaml#/twin'}
  /broken:
    post: {$ref: absent.yaml}
  /loop:
    post: {$ref: '#/paths/~1loop/post'}
  /crates:
    $ref: 'parts.yaml#/crates'
    put: {$ref: 'parts.yaml#/twin', operationId: renamed}
  /search:
    query:
      operationId: twin
      requestBody: {$ref: 'parts.yaml#/body'}
  /lines:
    post:
      operationId: addLines
      requestBody:
        content:
          application/json-seq:
            schema: {type: array, maxItems: 9}
            itemSchema: {$ref: 'parts.yaml#/Crate'}
  /bare:
    post:
      operationId: bare
      requestBody: {content: {application/json: {}, text/plain: {schema: {type: string}}}}
