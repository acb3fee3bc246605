//! Expressions, scopes, definitions and files.

use meshwright::Job;

use crate::common::Sandbox;
use crate::{build, build_in, exact};

/// What a scene echoes, line by line.
#[track_caller]
fn echoes(scene: &str) -> Vec<String> {
    let stdout = exact(scene).finished.stdout;
    stdout.lines().filter_map(|line| Some(line.split_once("ECHO: ")?.1.to_owned())).collect()
}

#[test]
fn expressions_have_openscads_values() {
    for (expression, value) in [
        ("1 + 2 * 3 - 4 / 8, -2^2, 2^3^2, 2^-1, -7 % 3, 1 - 2 - 3", "6.5, -4, 512, 0.5, -1, -4"),
        ("1 < 2 == true, !0 && \"\" || [0], false ? 1 : true ? 2 : 3", "true, true, 2"),
        ("[1, 2] + [3, 4], -[1, 2] / 2, [1, 2] * [3, 4]", "[4, 6], [-0.5, -1], 11"),
        ("[[1, 2], [3, 4]] * [[0, 1], [2, 0]], [1, 2] * [[1, 2], [3, 4]]", "[[4, 1], [8, 3]], [7, 10]"),
        ("[5, 6].y, [5][3], \"héllo\"[1], len(\"héllo\")", "6, undef, \"é\", 5"),
        ("sin(30) == 0.5, cos(-270) == 0, tan(45) == 1, asin(0.5) == 30, atan2(-1, 0)", "true, true, true, true, -90"),
        ("norm([3, 4]), cross([1, 0, 0], [0, 1, 0]), max([1, 7, 3]), round(-2.5)", "5, [0, 0, 1], 7, -3"),
        ("lookup(1.5, [[1, 10], [2, 20]]), concat([1], 2, [[3]]), str(\"a\", 1 / 3)", "15, [1, 2, [3]], \"a0.333333\""),
        ("[for (i = [1 : 3], j = [0 : i - 2]) let (k = i * 10) k + j]", "[20, 30, 31]"),
        ("[for (i = [3 : -1 : 1]) if (i != 2) i else each \"ab\"]", "[3, \"a\", \"b\", 1]"),
        ("len([each [0 : 0.1 : 0.3]]), is_undef(nowhere), let (a = 2, b = a * a) b", "4, true, 4"),
        (
            "[for (i = 0, j = 1; i < 3; i = i + 1, j = j + i) [i, j]], [,], [1,, 2,]",
            "[[0, 1], [1, 2], [2, 4]], [], [1, 2]",
        ),
        ("rands(0, 1, 2, 42), rands(0, 1, 1), rands(5, 1, 1, -3)", "[0.796543, 0.183435], [0.779691], [3.30481]"),
        ("[for (seed = [2.5, 1e12, -1, 0.1]) each rands(0, 1, 1, seed)]", "[0.932255, 0.771918, 0.111607, 0.855521]"),
        (r#"search("a", "abca"), search("e", "ab"), search("ae", "abca", 0)"#, "[0], [], [[0, 3], []]"),
        (
            r#"search("ab", [["ax", 1], ["b", 2], ["a", 3]], 2), search(3, [["a", 3], 3, [3]], 0)"#,
            "[[0, 2], [1]], [1, 2]",
        ),
        (r#"search(["b", "z", [1]], [["a", 1], ["b", 2], [1]]), search(3, [[3, 1], [1, 3]], 0, 1)"#, "[1, [], 2], [1]"),
    ] {
        assert_eq!(echoes(&format!("echo({expression});")), [value]);
    }
}

#[test]
fn a_variable_has_its_last_value_in_its_whole_block() {
    assert_eq!(echoes("a = 1; b = a; echo(a, b); a = 2; if (true) { a = 3; echo(a); } echo(a);"), ["2, 2", "3", "2"]);
}

#[test]
fn only_dollar_variables_follow_the_calls() {
    let scene = "a = 1; $a = 1;
        module show() echo(a, $a);
        module wrap() { a = 2; $a = 2; children(1); echo($children); }
        wrap() { echo(\"skipped\"); show(); }
        show($a = 3);
        show();";
    assert_eq!(echoes(scene), ["1, 2", "2", "1, 3", "1, 1"]);
}

#[test]
fn a_function_literal_keeps_the_scopes_around_its_text() {
    let scene = "function adder(n) = function (x) twice(x) + n + late;
        function twice(x) = 2 * x;
        sum = function (n) n == 0 ? 0 : n + sum(n - 1);
        makers = [for (i = [1 : 2]) function () i * $k];
        late = 100;
        echo(adder(10)(1), sum(4), [for (f = makers) f($k = 3)], is_function(sum), let (twice = sum) twice(2));";
    assert_eq!(echoes(scene), ["112, 10, [3, 6], true, 3"]);
}

#[test]
fn a_disabled_child_is_not_counted_but_a_background_one_is() {
    let scene = "module m() { echo($children); children(2); } m() { %cube(); *echo(1); echo(2); echo(3); }";
    assert_eq!(echoes(scene), ["3", "3"]);
}

#[test]
fn unnamed_arguments_count_from_the_first_parameter_and_the_later_value_holds() {
    let scene = "module m(a = 1, b = 2, c = 3) echo(a, b, c); m(b = 5, 7); m(b = 5, 7, 9); m(7, a = 5);";
    assert_eq!(echoes(scene), ["7, 5, 3", "7, 9, 3", "5, 2, 3"]);
    exact(scene).finished.complained("`b` is given twice");
}

#[test]
fn lenient_runs_warn_of_the_arguments_that_openscad_passes_over() {
    let built = build("side = 1; module m() cube(side, false, 7, colour = 1); m(side = 2);", "--exact --lenient");
    assert_eq!(built.volume(), 8.0);
    built
        .finished
        .complained("no parameter `colour`")
        .complained("at most 2 unnamed")
        .complained("no parameter `side`");
}

#[test]
fn the_habits_of_old_libraries_are_understood() {
    assert_eq!(echoes(r#"module m() { child(); child(1); } m() { echo("\0\?"); echo($vpd); }"#), ["\"0?\"", "140"]);
    assert_eq!(build("cube(2, center = 1);", "--exact --lenient").bounds(), [[0.0; 3], [2.0; 3]]);
}

#[test]
fn a_rotation_by_nothing_turns_nothing() {
    for rotation in ["0, [0, 0, 0]", "30, [0, 0, 0]", "", "[]"] {
        assert_eq!(exact(&format!("3d = 3; rotate({rotation}) cube([1, 2, 3d]);")).bounds()[1], [1.0, 2.0, 3.0]);
    }
}

#[test]
fn libraries_are_found_beside_the_file_and_then_in_the_folders_in_order() {
    let sandbox = Sandbox::default();
    sandbox.write("scene.scad", "include <a.scad>\nuse <kit/b.scad>\ncube([a, b(), 1]);").write("a.scad", "a = 2;");
    sandbox.write("one/a.scad", "a = 7;").write("one/kit/b.scad", "function b() = 3;");
    sandbox.write("two/kit/b.scad", "function b() = 5;");
    assert_eq!(build_in(sandbox, "--exact --library one --library two").volume(), 6.0);
}

#[test]
fn recursion_may_go_nearly_to_its_limit() {
    assert_eq!(echoes("function sum(n) = n == 0 ? 0 : n + sum(n - 1); echo(sum(9999));"), ["49995000"]);
    assert_eq!(exact(&format!("{}cube(2);", "translate([1, 0, 0]) ".repeat(1900))).bounds()[1], [1902.0, 2.0, 2.0]);
}

#[test]
fn definitions_replace_values_before_anything_uses_them() {
    let scene = "side = 1; height = 2 * side; cube([side, side, height]);";
    assert_eq!(build(scene, "--exact -D side=1+2").volume(), 54.0);
    build(scene, "--exact -D sied=3").finished.complained("the scene sets no `sied`");
}

#[test]
fn an_untaken_branch_is_no_child_but_an_empty_group_is() {
    assert_eq!(exact("difference() { if (false) cube(5); %cube(4); *cube(3); #cube(2); cube(1); }").volume(), 7.0);
    assert_eq!(exact("intersection() { cube(2); group(); }").volume(), 0.0);
    assert_eq!(exact("cube(5); translate([9, 0, 0]) !cube(2);").bounds(), [[0.0; 3], [2.0; 3]]);
}

#[test]
fn paths_are_relative_to_the_file_that_names_them() {
    let sandbox = Sandbox::default();
    sandbox
        .write("scene.scad", "include <parts/sizes.scad>\nuse <parts/block.scad>\nfactor = 3; scale(factor) block();");
    sandbox.write("parts/sizes.scad", "factor = 1;");
    sandbox.write("parts/block.scad", "name = \"block.obj\"; module block() import(name); cube(100);");
    sandbox.cuboid("parts/block.obj", [0.0; 3], [1.0, 1.0, 2.0]);
    let files =
        ["scene.scad", "parts/sizes.scad", "parts/block.scad", "parts/block.obj"].map(|name| sandbox.path(name));
    assert_eq!(Job::scene(&files[0], []).input_files().unwrap(), files);
    assert_eq!(build_in(sandbox, "--exact").volume(), 54.0);
}

#[test]
fn files_may_be_saved_as_windows_saves_them() {
    let text = "// Größe\r\ncube(2);\r\n";
    let wide: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let legacy: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), wide, legacy] {
        let sandbox = Sandbox::default();
        sandbox.write("scene.scad", bytes);
        assert_eq!(build_in(sandbox, "--exact").volume(), 8.0);
    }
}
