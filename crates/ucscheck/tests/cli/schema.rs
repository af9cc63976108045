//! A validator for as much of JSON Schema as ours uses; the crates for all of it would double the
//! build. It refuses a keyword that it does not know, and a field that the schema does not name.

use serde_json::Value;

pub fn conforms(schema: &Value, value: &Value) -> bool {
    Validator { root: schema }.accepts(schema, value)
}

struct Validator<'a> {
    root: &'a Value,
}

impl Validator<'_> {
    fn accepts(&self, schema: &Value, value: &Value) -> bool {
        let list = |rule: &Value| rule.as_array().unwrap().clone();
        let fields = || value.as_object().into_iter().flatten();
        let whole_object = schema["type"] == "object" && schema.get("properties").is_some();
        let named =
            !whole_object || fields().all(|(key, _)| schema["properties"].get(key).is_some());
        let meets = |(keyword, rule): (&String, &Value)| match keyword.as_str() {
            "$schema" | "$defs" | "title" | "description" => true,
            "$ref" => self.accepts(self.root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), value),
            "type" => has_type(value, rule.as_str().unwrap()),
            "const" => value == rule,
            "enum" => list(rule).contains(value),
            "minimum" => value.as_f64().is_none_or(|number| Some(number) >= rule.as_f64()),
            "anyOf" => list(rule).iter().any(|option| self.accepts(option, value)),
            "required" => list(rule).iter().all(|key| value.get(key.as_str().unwrap()).is_some()),
            "items" => value.as_array().into_iter().flatten().all(|item| self.accepts(rule, item)),
            "properties" => fields()
                .all(|(key, field)| rule.get(key).is_none_or(|own| self.accepts(own, field))),
            "additionalProperties" => fields().all(|(_, field)| self.accepts(rule, field)),
            other => panic!("the validator does not know `{other}`"),
        };
        named && schema.as_object().unwrap().iter().all(meets)
    }
}

fn has_type(value: &Value, name: &str) -> bool {
    match name {
        "object" => value.is_object(),
        "array" => value.is_array(),
        "string" => value.is_string(),
        "integer" => value.is_i64() || value.is_u64(),
        "number" => value.is_number(),
        "null" => value.is_null(),
        other => panic!("the validator does not know the type `{other}`"),
    }
}
