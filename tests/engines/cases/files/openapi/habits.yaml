openapi: 3.0.3
paths:
  /pets:
    post:
      operationId: addPet
      requestBody: {content: {application/json; charset=utf-8: {schema: {$ref: '#/components/schemas/Pet'}}}}
    put:
      operationId: uploadPet
      requestBody: {content: {multipart/form-data: {schema: {type: object}}}}
components:
  schemas:
    Pet:
      required: [kind]
      oneOf: [{$ref: '#/components/schemas/Cat'}, {$ref: '#/components/schemas/Dog'}]
      discriminator: {propertyName: kind}
    Cat:
      allOf: [{$ref: '#/components/schemas/Pet'}, {properties: {lives: {type: integer}}}]
    Dog:
      allOf: [{$ref: '#/components/schemas/Pet'}, {properties: {bark: {type: string}}}]
    Sloppy:
      allOf: [{$ref: '#/components/schemas/Stored'}, {required: [id, name]}]
      properties:
        count: {type: int, minimum: "0", maximum: 9}
        name: {pattern: '[a-z&&[^b]]\Q.\E', maxLength: 3}
        lost: {$ref: '#/components/schemas/Gone'}
    Stored:
      properties: {id: {$ref: '#/components/schemas/Id'}}
    Id: {type: string, readOnly: true}
    Turn:
      oneOf:
        - {properties: {role: {enum: [system]}, text: {type: string}}}
        - {properties: {role: {enum: [user]}, text: {type: string}}}
