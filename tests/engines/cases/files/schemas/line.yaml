type: object
required: [sku]
properties:
  sku: {type: string, examples: [tea]}
  count: {type: integer, exclusiveMinimum: 0, multipleOf: 3, default: 3}
  parts: {type: array, items: {$ref: "#"}}
