//! Reports on small models whose figures can be worked out by hand.

use serde_json::{Value, json};

use super::*;
use crate::geometry::Point;
use crate::model::samples::{ball, cuboid, mapped, rod};
use crate::model::{LoosePoint, Patch, RegionId, VertexId, WireEdge};

/// A 1 × 2 × 3 box under a 1 × 2 × 1 box, with a sheet, a wire and a point in the lower.
fn assembly(names: [&str; 2]) -> Model {
    let mut model = cuboid([0, 0, 0], [1, 2, 3]);
    model.append(&cuboid([0, 0, 3], [1, 2, 4]));
    let wall = model.add_patch(Patch { name: "wall".into(), back: RegionId(1), front: RegionId(2) });
    model.triangle_patches[2..4].fill(wall);
    model.retain_triangles(|id, _| !(12..14).contains(&id.0));
    let patch = model.add_patch(Patch { name: "crack".into(), back: RegionId(1), front: RegionId(1) });
    let places = [[0.25, 0.5, 1.0], [0.75, 0.5, 1.0], [0.25, 1.5, 1.0], [0.25, 0.5, 2.5], [0.5, 1.0, 0.5]];
    let [a, b, c, top, probe] = places.map(|place| model.add_point(place.into()));
    model.add_triangle([a, b, c], patch);
    model.wire_edges.push(WireEdge { ends: [a, top], patch });
    model.loose_points.push(LoosePoint { vertex: probe, patch });
    model.merge_equal_points();
    model.region_names = names.map(String::from).into();
    model.complete_names();
    model
}

fn open_box() -> Model {
    let mut model = cuboid([0, 0, 0], [1, 1, 1]);
    model.retain_triangles(|id, _| !(2..4).contains(&id.0));
    model
}

fn written(report: Report, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    write(&[report], &folder.path().join(name)).unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-12, "{value} is not {expected}");
}

/// How many pixels are within a few levels of a colour, at any brightness that shading gives.
fn pixels_like(png: &[u8], colour: palette::Colour) -> usize {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    let pixels = bytes.chunks(3).map(|pixel| palette::Colour::from([0, 1, 2].map(|at| f32::from(pixel[at]))));
    pixels.filter(|pixel| pixel.normalize_or_zero().distance(colour.normalize()) < 0.01).count()
}

#[test]
fn a_cube_has_the_figures_of_right_isosceles_triangles() {
    let report = parsed(&Report::new("cube", &mapped(cuboid([0, 0, 0], [2, 2, 2]), |point| point + 1e9)).json());
    let whole = &report["whole"];
    assert_eq!([&report["schema"], &whole["triangles"], &whole["vertices"], &whole["genus"]], [1, 12, 8, 0]);
    assert_eq!(whole["quality"]["histogram"][16], 12);
    assert_near(&whole["volume"], 8.0);
    assert_near(&whole["area"], 24.0);
    assert_near(&whole["quality"]["mean"], 2.0 * (2f64.sqrt() - 1.0));
    assert_near(&whole["angles"]["min"], 45.0);
    assert_near(&whole["angles"]["max"], 90.0);
    assert_near(&whole["edge_lengths"]["mean"], (4.0 + 8f64.sqrt()) / 3.0);
    assert_eq!(report["ready"], true);
}

#[test]
fn an_interface_counts_once_in_the_whole_and_once_for_each_region() {
    let report = parsed(&Report::new("stack", &assembly(["base", "lid"])).json());
    let sizes =
        |part: &Value| json!([part["triangles"], part["vertices"], part["shells"], part["volume"], part["area"]]);
    assert_eq!(sizes(&report["whole"]), json!([23, 17, 1, 8.0, 30.25]));
    assert_eq!(sizes(&report["regions"][0]), json!([13, 13, 1, 6.0, 22.25]));
    assert_eq!(sizes(&report["regions"][1]), json!([12, 8, 1, 2.0, 10.0]));
    let loose = json!({ "sheet_triangles": 1, "sheet_area": 0.25, "wire_edges": 1, "wire_length": 1.5, "points": 1 });
    assert_eq!([&report["whole"]["loose"], &report["regions"][0]["loose"]], [&loose; 2]);
    assert_eq!((&report["patches"][2]["name"], &report["patches"][2]["area"]), (&json!("wall"), &json!(2.0)));
}

#[test]
fn the_worst_triangle_is_listed_first_with_its_place() {
    let mut model = ball([0, 0, 0], 1.0, 2);
    let needle = [Point::ZERO, Point::X * 0.3, Point::Y * 3e-9].map(|corner| model.add_point(corner));
    let id = model.add_triangle(needle, Default::default());
    let worst = &Figures::of(&model).whole.worst_triangles[0];
    assert_eq!(worst.triangle, id.index());
    assert!(Point::from(worst.place).distance(Point::new(0.1, 1e-9, 0.0)) < 1e-15);
    assert!((worst.quality / 2e-8 - 1.0).abs() < 1e-6 && (worst.angles.max - 90.0).abs() < 1e-9);
}

#[test]
fn a_hole_is_found_listed_marked_and_drawn() {
    let model = open_box();
    let report = Report::new("open", &model);
    let check = parsed(&report.check_json());
    assert_eq!((&check["ready"], &check["fault_counts"]), (&json!(false), &json!({ "open_edge": 4 })));
    assert!(check["faults"].as_array().unwrap().iter().all(|fault| fault["place"][2] == 1.0));
    assert!(report.check_text(false).contains("not ready to mesh: 4 open edges"));
    let marks = report.marks();
    assert_eq!((Summary::of(&marks).loose.wire_length, marks.patches[0].name.as_str()), (4.0, "open_edge"));
    assert!(pixels_like(&written(report, "open.png"), palette::FAULT) > 2000);
}

#[test]
fn a_picture_is_coloured_by_quality() {
    let [cube, long] = [1, 50].map(|length| thumbnail(&cuboid([0, 0, 0], [length, 1, length])));
    let [fair, poor] = [0.828, 0.0396].map(palette::quality_colour);
    assert!(pixels_like(&cube, fair) > 10_000 && pixels_like(&cube, poor) == 0);
    assert!(pixels_like(&long, poor) > 100);
}

#[test]
fn names_stay_text_in_every_form() {
    let model = assembly(["</script><b>\x1b[2J", "=1+1, \"x\""]);
    let report = || Report::new("<i>", &model);
    let page = String::from_utf8(written(report(), "r.html")).unwrap();
    assert!(page.contains("&lt;/script&gt;&lt;b&gt;") && !page.contains("</script><b>") && !page.contains("<i>"));
    let table = written(report(), "r.CSV");
    let rows: Vec<csv::StringRecord> = csv::Reader::from_reader(&table[..]).records().map(|row| row.unwrap()).collect();
    assert_eq!((rows.len(), &rows[1][2], &rows[1][7]), (2, "'=1+1, \"x\"", "2"));
    assert!(!report().quality_text(false).contains('\x1b'));
}

#[test]
fn empty_and_degenerate_models_get_every_form() {
    let point = Model::solid(vec![Point::ONE], vec![[VertexId(0); 3]]);
    let huge = mapped(open_box(), |corner| corner * 1e300);
    for (model, verdict) in [(Model::default(), "Empty"), (point, "Not ready to mesh"), (huge, "Not ready to mesh")] {
        let report = || Report::new("odd", &model);
        assert_eq!(parsed(&report().json())["ready"], false);
        assert!(String::from_utf8(written(report(), "r.html")).unwrap().contains(&format!("<h2>{verdict}</h2>")));
        assert!(pixels_like(&written(report(), "r.png"), palette::INK) > 100);
        assert!(written(report(), "r.csv").starts_with(b"model,region,name,triangles"));
        assert!(report().quality_text(true).contains("odd") && report().check_text(true).contains("odd"));
    }
}

#[test]
fn an_unknown_extension_is_refused_with_the_known_ones() {
    assert!(check_path(Path::new("report.pdf")).unwrap_err().help().contains(".html"));
}

#[test]
fn the_summary_of_a_run_compares_quality_and_has_colour_only_on_request() {
    let run = Run { before: Some(rod(1.0, 0.0, 100.0, 4)), ..Run::default() };
    let summary = Summary::of(&cuboid([0, 0, 0], [1, 1, 1]));
    let text = run_text(&summary, &run, false);
    assert!(text.contains("0 █···············▆··· 1   worst 0.028"), "{text}");
    assert!(text.contains("0 ················█··· 1   worst 0.828"), "{text}");
    assert!(!text.contains('\x1b') && run_text(&summary, &run, true).contains('\x1b'));
}

#[test]
fn reports_are_the_same_on_any_number_of_threads() {
    let model = ball([0.1, 0.2, 0.3], 0.7, 6);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| (quality_json(&[Report::new("ball", &model)]), thumbnail(&model)))
    });
    assert!(one == three);
}

#[test]
fn a_short_list_of_faults_visits_every_hole() {
    let mut model = mapped(rod(1.0, 0.0, 1.0, 50), |point| point + 100.0);
    model.retain_triangles(|id, _| id.0 < 100);
    model.append(&open_box());
    let text = Report::new("holes", &model).check_text(false);
    assert!(text.contains("104 open edges") && text.contains(", 1)\n") && text.contains(", 101)\n"), "{text}");
}
