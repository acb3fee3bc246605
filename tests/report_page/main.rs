//! The HTML report, driven in a real browser.
#![cfg(unix)]

mod browser;
#[path = "../common/mod.rs"]
mod common;

use std::path::Path;

use serde_json::{Value, json};

use self::browser::Browser;
use self::common::Sandbox;

const AWKWARD_NAME: &str = "</script><b>";

/// The 3D view, and what it last showed.
struct View {
    browser: Browser,
    pixels: Vec<[u8; 4]>,
}

impl View {
    fn open(&mut self, page: &Path) {
        self.browser.open(page);
        self.look();
        assert_eq!(self.text(".status"), "");
    }

    /// Waits until the picture is final, and returns the share of it that has changed.
    fn look(&mut self) -> f64 {
        self.browser.evaluate(
            "(async () => { do await new Promise(requestAnimationFrame);
                            while (document.querySelector('.viewer').ariaBusy !== 'false'); })()",
        );
        let before = std::mem::replace(&mut self.pixels, self.browser.pixels(".scene"));
        self.pixels.iter().zip(&before).filter(|(new, old)| new != old).count() as f64 / self.pixels.len() as f64
    }

    fn share(&self, accept: impl Fn([u8; 4]) -> bool) -> f64 {
        self.pixels.iter().filter(|&&pixel| accept(pixel)).count() as f64 / self.pixels.len() as f64
    }

    fn covered(&self) -> f64 {
        self.share(|[.., alpha]| alpha > 0)
    }

    fn text(&mut self, selector: &str) -> String {
        self.browser.evaluate(&format!("document.querySelector({selector:?}).textContent")).as_str().unwrap().into()
    }

    fn choose(&mut self, control: &str, value: &str) {
        self.browser.evaluate(&format!(
            "{{ const control = document.querySelector('[name={control}]'); control.value = '{value}';
                control.dispatchEvent(new Event('input', {{ bubbles: true }})); }}"
        ));
    }

    #[track_caller]
    fn assert_changed(&mut self, by: &str) {
        assert!(self.look() > 0.002, "{by} left the picture as it was");
        assert!(self.covered() > 0.01, "{by} lost the model");
    }
}

fn the_camera_moves_and_comes_home(view: &mut View) {
    let home = view.pixels.clone();
    view.browser.drag(".scene", "left", [60.0, 25.0]);
    view.assert_changed("turning");
    view.browser.drag(".scene", "right", [30.0, 0.0]);
    view.assert_changed("panning");
    let (before, [x, y]) = (view.covered(), view.browser.middle_of(".scene"));
    let wheel = json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": 250 });
    view.browser.call("Input.dispatchMouseEvent", wheel);
    view.assert_changed("zooming");
    assert!(view.covered() < 0.6 * before);
    view.browser.click("[name=home]");
    view.look();
    assert!(view.pixels == home);
}

fn the_controls_change_what_is_shown(view: &mut View) {
    view.browser.click("[name=edges]");
    view.assert_changed("hiding edges");
    for colouring in ["patch", "quality", "region"] {
        view.choose("colour", colouring);
        view.assert_changed(colouring);
    }
    // The first region is blue and the second orange.
    let colours =
        |view: &View| [view.share(|[red, _, blue, _]| blue > red), view.share(|[red, _, blue, _]| red > blue)];
    assert!(colours(view).iter().all(|&share| share > 0.03));
    view.browser.click(".regions input");
    view.assert_changed("hiding a region");
    assert_eq!(colours(view)[0], 0.0);
    view.browser.click(".regions input");
    view.choose("axis", "0");
    view.choose("cut", "0.2");
    view.assert_changed("cutting");
    assert_eq!((view.text(".status").as_str(), colours(view)[1]), ("Cut at x = 0.8", 0.0));
    view.browser.click("[name=fill]");
    view.assert_changed("filling the cut");
    view.choose("axis", "");
}

fn a_row_flies_to_its_triangle(view: &mut View) {
    view.browser.click(".places button");
    view.assert_changed("flying");
    // A right triangle with legs 1 and 3 has the quality factor 2 (4 - √10) / √10.
    assert!(view.text(".status").starts_with("Quality 0.529, angles 18.4° to 90°"));
    view.browser.click(".scene");
    assert!(view.text(".status").starts_with("Quality 0.53 at"), "the triangle is not in the middle of the picture");
}

fn a_fault_is_drawn_and_can_be_flown_to(view: &mut View) {
    assert_eq!(view.text(".verdict h2"), "Not ready to mesh");
    view.browser.click(".places .fault");
    view.assert_changed("flying");
    assert!(view.text(".status").starts_with("open edge at"));
    assert!(view.share(|pixel| pixel == [0x7b, 0x1f, 0xa2, 255]) > 0.002);
}

/// Returns the text that a click on the part gives.
fn an_air_box_is_an_outline_around_its_part(view: &mut View) -> String {
    assert!((0.2..0.8).contains(&view.covered()), "the part covers {} of the view", view.covered());
    view.browser.click(".scene");
    assert!(view.text(".status").ends_with("on cube_air"));
    let option = view.text(".selectors code");
    view.choose("axis", "1");
    view.assert_changed("cutting");
    assert!(view.share(|pixel| pixel == [0x7d, 0xb7, 0xe8, 255]) > 0.1, "the section is not filled");
    view.choose("axis", "");
    view.browser.click("[name=outline]");
    view.assert_changed("showing the air");
    view.browser.click(".scene");
    assert_eq!(view.text(".selectors p + p code"), "--patch NAME=ymin");
    option
}

fn assert_quiet_and_offline(events: &[Value]) {
    let named = |method: &'static str| events.iter().filter(move |event| event["method"] == method);
    let errors = named("Log.entryAdded").filter(|event| event["params"]["entry"]["level"] == "error");
    let complaints: Vec<&Value> =
        errors.chain(named("Runtime.exceptionThrown")).chain(named("Runtime.consoleAPICalled")).collect();
    assert!(complaints.is_empty(), "{complaints:?}");
    let requests = named("Network.requestWillBeSent").map(|event| event["params"]["request"]["url"].as_str().unwrap());
    let fetched: Vec<&str> = requests.filter(|address| !address.starts_with("data:")).collect();
    assert!(fetched.len() == 3 && fetched.iter().all(|address| address.starts_with("file:")), "{fetched:?}");
}

/// One test, since starting the browser costs more than all the steps.
#[test]
fn the_page_works_offline_in_chromium() {
    let Some(program) = browser::find() else {
        return common::skip("install chromium, or name a browser in CHROMIUM", "MESHWRIGHT_REQUIRE_BROWSER");
    };
    let sandbox = Sandbox::default();
    sandbox.cuboid("cube.obj", [0.0; 3], [1.0; 3]).cuboid("bar.obj", [1.0, 0.0, 0.0], [4.0, 1.0, 1.0]);
    sandbox.write("open.obj", sandbox.text("cube.obj").replace("f 5 6 8 7\n", ""));
    sandbox.succeed(&format!("assemble {AWKWARD_NAME}=cube.obj bar.obj --exact -o out.vtu --report assembly.html"));
    sandbox.run("check open.obj --report open.html").exited(1);

    let mut view = View { browser: Browser::start(&program), pixels: Vec::new() };
    view.browser.resize(820, 500);
    view.open(&sandbox.path("assembly.html"));
    assert_eq!(view.text(".verdict h2"), "Ready to mesh");
    assert_eq!([view.text("td"), view.text(".regions label")], [AWKWARD_NAME; 2]);
    assert!((0.15..0.8).contains(&view.covered()), "the model covers {} of the view", view.covered());
    the_camera_moves_and_comes_home(&mut view);
    the_controls_change_what_is_shown(&mut view);
    a_row_flies_to_its_triangle(&mut view);

    let in_air = "assemble cube.obj air.obj --exact -o out.vtu";
    sandbox.cuboid("air.obj", [-20.0; 3], [20.0; 3]).succeed(&format!("{in_air} --report air.html"));
    view.open(&sandbox.path("air.html"));
    let option = an_air_box_is_an_outline_around_its_part(&mut view);
    sandbox.succeed(&format!("{in_air} {option} --report named.json"));
    let patches = sandbox.json("named.json")["patches"].take();
    assert_eq!(patches.as_array().unwrap().iter().find(|patch| patch["name"] == "NAME").unwrap()["area"], 1.0);

    view.browser.resize(360, 640);
    view.open(&sandbox.path("open.html"));
    assert_eq!(view.browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    a_fault_is_drawn_and_can_be_flown_to(&mut view);
    assert_quiet_and_offline(&view.browser.events);
}
