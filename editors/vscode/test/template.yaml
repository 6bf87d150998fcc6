# SYNTAX TEST "source.yaml" "placeholders and directives in YAML"
model: ${model = small}
#      ^^ punctuation.definition.template-expression.begin.clavis
#        ^^^^^ variable.other.clavis
rows:
  $for: ${rows where x > 1}
# ^^^^ keyword.control.directive.clavis
#              ^^^^^ keyword.operator.expression.clavis
  $each: |
    Row ${item.id}
#         ^^^^ variable.other.clavis
note: plain # ${comment}
#             ^^^^^^^^^^ - meta.template.expression.clavis
