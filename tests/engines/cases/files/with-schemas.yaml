schemas:
  dialect: openapi-3.0
  input:
    properties:
      tries: {type: integer, default: 2}
  output:
    $ref: schemas/api.yaml#components/schemas/Job
template:
  queue: mail
  attempts: ${tries-1}
  steps: [{kind: wait}]
