twin:
  operationId: twin
  requestBody: {content: {application/json: {schema: {required: [page]}}}}
crates:
  post: {$ref: '#/addCrate'}
addCrate:
  operationId: addCrate
  requestBody: {$ref: '#/body'}
body:
  content: {application/json: {schema: {$ref: '#/Crate'}}}
Crate:
  type: object
  properties: {size: {type: integer}}
