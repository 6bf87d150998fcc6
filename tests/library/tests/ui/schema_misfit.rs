fn main() {
    let _ = clavis::clavis!(
        include_str!("schema_misfit.json"),
        output_schema = "../cases/schemas/api.yaml#/components/schemas/Job",
    );
}
