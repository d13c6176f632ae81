//! Changes to a tree: `--set KEY=VALUE`, and the default models.

use super::tree::{Node, Origin, Value};
use super::{Fault, Valid};

/// The most parts in a dotted key: more than any real key has, and a bound on the recursion.
const MAX_STEPS: usize = 8;
/// Setting one key of a group removes the others from its section.
const EXCLUSIVE_KEYS: [(&str, &[&str]); 3] = [
    ("pricing", &["strikes", "moneyness"]),
    ("pricing", &["maturities", "expiries"]),
    ("market", &["rate", "rate_curve", "rate_file"]),
];

/// Makes `model` a list, of the given variances if the config names no model.
pub(super) fn list_models(root: &mut Node, variances: &[&str]) {
    let Value::Table(sections) = &mut root.value else {
        return;
    };
    let node = |value| Node {
        value,
        origin: Origin::Default,
    };
    let model = |&variance: &&str| {
        node(Value::Table(
            [("variance".into(), node(Value::Text(variance.into())))].into(),
        ))
    };
    let defaults = || node(Value::List(variances.iter().map(model).collect()));
    let models = sections.entry("model".into()).or_insert_with(defaults);
    if let Value::Table(_) = models.value {
        models.value = Value::List(vec![models.clone()]);
    }
}

/// Makes a bare path in `[market]` the table `{ file = path }`, to which keys can be added.
pub(super) fn expand_files(root: &mut Node) {
    for key in ["rate_file", "holidays_file"] {
        let Some(
            path @ Node {
                value: Value::Text(_),
                origin,
            },
        ) = root.find(&format!("market.{key}"))
        else {
            continue;
        };
        let value = Value::Table([("file".into(), path.clone())].into());
        let table = Some(Node {
            value,
            origin: origin.clone(),
        });
        put(root, &["market", key], &table).expect("the key was found");
    }
}

/// Sets a dotted key, or removes it if `text` is empty.
pub(super) fn apply(root: &mut Node, key: &str, text: &str, origin: &Origin) -> Valid<()> {
    let steps: Vec<&str> = key.split('.').collect();
    if steps.len() > MAX_STEPS || steps.contains(&"") {
        return Err(Fault::new(
            "",
            "this is not a key",
            "write a dotted key, such as `sampler.draws`",
        ));
    }
    let value = (!text.is_empty())
        .then(|| read_value(text, origin))
        .transpose()?;
    let found = match (key.strip_prefix("model."), &mut root.value) {
        (Some(key), Value::Table(sections)) => match sections.get_mut("model") {
            Some(Node {
                value: Value::List(models),
                ..
            }) => put_in_models(models, key, &value)?,
            _ => {
                return Err(Fault::new(
                    "",
                    "there are no models",
                    "add a [[model]] to the config",
                ));
            }
        },
        _ => put(root, &steps, &value)?,
    };
    if !found {
        return Err(Fault::new(
            "",
            "the config has no such key to remove",
            "check its spelling",
        ));
    }
    if let ([section, key, ..], Some(_)) = (&steps[..], &value) {
        let groups = EXCLUSIVE_KEYS
            .iter()
            .filter(|(known, keys)| known == section && keys.contains(key));
        for rival in groups
            .flat_map(|(_, keys)| *keys)
            .filter(|&rival| rival != key)
        {
            put(root, &[section, rival], &None)?;
        }
    }
    expand_files(root);
    if root.find("model").is_some() {
        list_models(root, &[]);
    }
    drop_default_fat_tails(root);
    Ok(())
}

/// The default study's Student-t model cannot be priced on log returns, and is then left out.
fn drop_default_fat_tails(root: &mut Node) {
    let is_log = root
        .find("data.returns")
        .is_some_and(|node| node.value == Value::Text("log".into()));
    if let (true, Value::Table(sections)) = (is_log, &mut root.value)
        && let Some(Node {
            value: Value::List(models),
            ..
        }) = sections.get_mut("model")
    {
        models.retain(|model| !has_default_errors(model));
    }
}

/// TOML, but for the quotes that a shell takes away: `gjr` and `[call, put]` are read as meant.
fn read_value(text: &str, origin: &Origin) -> Valid<Node> {
    let node = |value| Node {
        value,
        origin: origin.clone(),
    };
    let word = |text: &str| {
        Node::parse_value(text, origin).unwrap_or_else(|| node(Value::Text(text.into())))
    };
    let items = text
        .strip_prefix('[')
        .and_then(|text| text.strip_suffix(']'));
    match (Node::parse_value(text, origin), items) {
        (Some(value), _) => Ok(value),
        (None, Some(items)) => Ok(node(Value::List(
            items.split(',').map(str::trim).map(word).collect(),
        ))),
        (None, None) if text.starts_with(['[', '{', '"', '\'']) => Err(Fault::new(
            "",
            "the value is not TOML",
            "close its brackets and quotes, and put the whole of KEY=VALUE in single quotes",
        )),
        (None, None) => Ok(word(text)),
    }
}

/// Sets or removes `key` in the model whose name or place begins it, or else in every model.
fn put_in_models(models: &mut Vec<Node>, key: &str, value: &Option<Node>) -> Valid<bool> {
    let names: Vec<String> = models.iter().map(model_name).collect();
    let places: Vec<String> = (1..=models.len()).map(|place| place.to_string()).collect();
    let rest_after = |(index, label): (usize, &String)| {
        let rest = key.strip_prefix(label.as_str())?;
        Some((
            index,
            if rest.is_empty() {
                rest
            } else {
                rest.strip_prefix('.')?
            },
        ))
    };
    // A name may hold dots, so the longest match is the one that is meant.
    let labels = names.iter().enumerate().chain(places.iter().enumerate());
    let chosen = labels
        .filter_map(rest_after)
        .min_by_key(|(_, rest)| rest.len());
    let steps: Vec<&str> = chosen.map_or(key, |(_, rest)| rest).split('.').collect();
    match (chosen, value) {
        (Some((index, "")), None) => drop(models.remove(index)),
        (Some((index, "")), Some(model)) => models[index] = model.clone(),
        (Some((index, _)), _) => return put(&mut models[index], &steps, value),
        (None, _)
            if steps.len() == 1 || ["mean", "priors", "indirect", "paths"].contains(&steps[0]) =>
        {
            return put_in_every_model(models, &steps, value);
        }
        (None, _) => {
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let fault = Fault::unknown("model", steps[0], &names);
            return Err(Fault {
                cure: fault.cure + ", or give its place, from 1",
                ..fault
            });
        }
    }
    Ok(true)
}

/// A model's `name`, or else its `variance`.
fn model_name(model: &Node) -> String {
    match model.find("name").or(model.find("variance")) {
        Some(Node {
            value: Value::Text(name),
            ..
        }) => name.clone(),
        _ => String::new(),
    }
}

/// Models that the key makes alike become one. The default study's models differ only in their
/// variances and errors, so a new variance leaves one of them, and new errors leave two.
fn put_in_every_model(models: &mut Vec<Node>, steps: &[&str], value: &Option<Node>) -> Valid<bool> {
    if let (["variance" | "errors"], Some(_)) = (steps, value) {
        models.retain(|model| !has_default_errors(model));
    }
    let mut found = false;
    for mut model in std::mem::take(models) {
        found |= put(&mut model, steps, value)?;
        if !models.iter().any(|earlier| earlier.is_like(&model)) {
            models.push(model);
        }
    }
    Ok(found)
}

/// Whether a default set the model's `errors`, as it does only for the default Student-t model.
fn has_default_errors(model: &Node) -> bool {
    model
        .find("errors")
        .is_some_and(|errors| errors.origin == Origin::Default)
}

/// Sets or removes a key, and says whether that changed anything.
fn put(node: &mut Node, steps: &[&str], value: &Option<Node>) -> Valid<bool> {
    // A table in a list goes by its place, from 1.
    if let (Value::List(items), [place, rest @ ..]) = (&mut node.value, steps)
        && let Some(item) = place
            .parse::<usize>()
            .ok()
            .and_then(|place| items.get_mut(place.checked_sub(1)?))
        && !rest.is_empty()
    {
        return put(item, rest, value);
    }
    let Value::Table(entries) = &mut node.value else {
        let cause = format!(
            "`{}` is asked of a value that is not a table",
            steps[0].escape_debug()
        );
        return Err(Fault::new(
            "",
            cause,
            "set the whole value, such as `model.mean={ar=[1],ma=[1]}`",
        ));
    };
    let step = steps[0];
    let rest = &steps[1..];
    match (rest, value) {
        ([], None) => Ok(entries.shift_remove(step).is_some()),
        (_, None) => entries
            .get_mut(step)
            .map_or(Ok(false), |child| put(child, rest, value)),
        ([], Some(value)) => {
            entries.insert(step.into(), value.clone());
            Ok(true)
        }
        (_, Some(Node { origin, .. })) => put(
            entries
                .entry(step.into())
                .or_insert_with(|| Node::table(origin.clone())),
            rest,
            value,
        ),
    }
}
