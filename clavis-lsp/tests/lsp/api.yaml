openapi: 3.0.0
paths:
  /chat:
    post:
      operationId: chat
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Request"}
components:
  schemas:
    Request:
      allOf:
        - $ref: "#/components/schemas/Sampling"
        - type: object
          required: [model]
          properties:
            model:
              description: The model to ask.
              anyOf: [{type: string}, {enum: [small, large]}]
            stream: {type: boolean}
            messages:
              type: array
              items:
                discriminator: {propertyName: role}
                oneOf:
                  - $ref: "#/components/schemas/UserMessage"
                  - $ref: "#/components/schemas/ToolMessage"
            format:
              nullable: true
              oneOf:
                - {type: string, enum: [text]}
                - type: object
                  properties:
                    grammar: {type: string}
    Sampling:
      type: object
      properties:
        temperature: {type: number, nullable: true, default: 1, description: How much to vary.}
    UserMessage:
      type: object
      required: [role, content]
      properties:
        role: {enum: [user]}
        content: {type: string, description: What the user says.}
    ToolMessage:
      type: object
      required: [role, call_id]
      properties:
        role: {enum: [tool]}
        call_id: {type: string}
        content: {type: string, description: What the tool gave.}
