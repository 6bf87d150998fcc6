openapi: 3.1.0
components:
  schemas:
    Job:
      allOf:
        - $ref: "#/components/schemas/Base"
        - type: object
          required: [queue, steps]
          properties:
            queue: {type: string, minLength: 2, pattern: "^[a-z]+$", description: "Where the job [runs]."}
            priority: {type: string, enum: [low, high, "on-call"]}
            attempts: {type: integer, minimum: 1, maximum: 5, nullable: true}
            steps: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Step"}}
            limits: {$ref: "#/components/schemas/Limits"}
    Base:
      type: object
      properties:
        threshold: {anyOf: [{type: number, minimum: 0, exclusiveMaximum: 1}, {type: "null"}]}
    Limits:
      type: object
      additionalProperties: false
      required: [seconds]
      properties:
        seconds: {type: integer}
        tags: {type: array, items: {type: string}}
    Step:
      oneOf: [{$ref: "#/components/schemas/Run"}, {$ref: "#/components/schemas/Wait"}]
      discriminator: {propertyName: kind}
    Run:
      type: object
      required: [kind, command]
      properties:
        kind: {const: run}
        note: {type: string}
        command: {type: object, required: [line], properties: {line: {type: string}}}
    Wait:
      type: object
      required: [kind]
      properties:
        kind: {enum: [wait]}
        note: {type: string}
        seconds: {type: integer}
    Shape:
      oneOf: [{$ref: "#/components/schemas/Circle"}, {$ref: "#/components/schemas/Square"}]
      discriminator: {propertyName: is, mapping: {round: "#/components/schemas/Circle"}}
    Circle: {type: object, properties: {is: {type: string}, size: {type: number}}}
    Square: {type: object, properties: {is: {type: string}, size: {type: integer}}}
