//! Reports as JSON. Later releases may add fields, but keep these.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Report;
use super::summary::dimensions;
use crate::geometry::Point;
use crate::model::validity::Fault;

const SCHEMA: u32 = 1;

/// A soup can have millions of faults. Counts are always whole; lists of places stop here.
const MOST_LISTED: usize = 1000;

type Fields = Map<String, Value>;

fn fields(value: impl Serialize) -> Fields {
    match serde_json::to_value(value) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("only structures with string keys are passed"),
    }
}

fn document(body: Fields) -> String {
    let mut all = fields(json!({ "schema": SCHEMA }));
    all.extend(body);
    format!("{:#}\n", Value::Object(all))
}

/// What `quality --json` prints.
pub fn quality_json(reports: &[Report]) -> String {
    document(fields(json!({ "models": reports.iter().map(Report::figure_fields).collect::<Vec<_>>() })))
}

/// What `--report FILE.json` writes.
pub fn reports_json(reports: &[Report]) -> String {
    match reports {
        [only] => only.json(),
        _ => document(fields(json!({ "models": reports.iter().map(Report::all_fields).collect::<Vec<_>>() }))),
    }
}

impl Report<'_> {
    /// The whole report, as `--report FILE.json` writes it.
    pub fn json(&self) -> String {
        match self.filling().filter(|_| self.run.is_some_and(|run| run.command == "tetrahedralize")) {
            // That command makes nothing but the tetrahedra, whose figures stand at the top.
            Some(filling) => {
                document(fields(filling).into_iter().chain(fields(json!({ "settings": self.settings() }))).collect())
            }
            None => document(self.all_fields()),
        }
    }

    /// What `check --json` prints.
    pub fn check_json(&self) -> String {
        let mut all = self.figure_fields();
        all.extend(self.finding_fields());
        document(all)
    }

    fn all_fields(&self) -> Fields {
        let mut all = self.figure_fields();
        all.extend(self.finding_fields());
        if let Some(run) = self.run {
            let mut record = fields(run);
            record.extend(fields(json!({ "seconds": run.seconds(), "before": self.figures_before() })));
            all.insert("run".into(), Value::Object(record));
        }
        all.extend(self.filling().map(|filling| ("tetrahedra".into(), json!(filling))));
        all.insert("settings".into(), json!(self.settings()));
        all
    }

    fn figure_fields(&self) -> Fields {
        let mut all = fields(json!({ "name": self.name, "notes": self.notes, "dimensions": dimensions(self.model) }));
        all.extend(fields(self.figures()));
        all
    }

    fn finding_fields(&self) -> Fields {
        let findings = self.findings();
        let fault = |fault: &Fault| {
            json!({
                "kind": fault.kind,
                "place": fault.place.to_array(),
                "triangles": fault.triangles.iter().take(MOST_LISTED).map(|id| id.0).collect::<Vec<_>>(),
                "edge": fault.edge.map(|ends| ends.map(|vertex| self.model.point(vertex).to_array())),
            })
        };
        let counts: Fields = findings.by_kind().map(|(words, same)| (words.tag.into(), same.len().into())).collect();
        let faults: Vec<Value> =
            findings.by_kind().flat_map(|(_, same)| same.iter().take(MOST_LISTED)).map(fault).collect();
        let [edges, points] = findings.pinch_places(self.model).map(|places| {
            let listed: Vec<[f64; 3]> = places.iter().take(MOST_LISTED).map(Point::to_array).collect();
            json!({ "count": places.len(), "places": listed })
        });
        fields(json!({
            "ready": findings.is_ready() && !self.model.is_empty(),
            "valid": findings.is_valid(),
            "fault_counts": counts,
            "faults": faults,
            "touching": { "edges": edges, "points": points },
        }))
    }
}
