//! `cc --tokens`, `--tree` and `--symbols`.

mod common;

use common::Folder;

#[test]
fn tokens_are_printed_though_they_make_no_program() {
    let expected = "\
line  kind       token
   1  keyword    while
   1  name       x1
   1  symbol     <=
   2  number     007
   2  character  '\\n'  (code 10)
   2  string     \"a b\"  (length 3)
";
    Folder::with("a.c-", "while x1<= // no\n007 '\\n' \"a b\"").run("cc -m c-2013 --tokens a.c-").assert(0, expected);
    let ran = Folder::with("a.cm", "x \u{1b} y").run("cc --tokens a.cm");
    ran.assert_says(3, "unexpected-character");
    assert!(
        ran.stdout.contains("error") && ran.stdout.ends_with("y\n") && !ran.stdout.contains('\u{1b}'),
        "{}",
        ran.stdout
    );
}

#[test]
fn the_tree_nests_as_the_grammar_does_though_a_name_is_undeclared() {
    let source = "int f(int p[]);\nvoid main(void) {\n if (~a) ;\n else if (true) x = 1 - 2 * 3 - -v[4];\n else while (b) return;\n}";
    let expected = "\
line  node
   1  prototype f: int
   1    parameter p: int[]
   2  function main: void
        block
   3      if
   3        prefix ~
   3          name a
            then
   3          empty
            else
   4          if
   4            true
                then
   4              assignment =
   4                name x
   4                operator -
   4                  operator -
   4                    number 1
   4                    operator *
   4                      number 2
   4                      number 3
   4                  prefix -
   4                    element of v
   4                      number 4
                else
   5              while
   5                name b
                    do
   5                  return
";
    Folder::with("a.cm", source).run("cc --tree a.cm").assert(0, expected);
    Folder::with("a.cm", "void main(void) { 1 +; }").run("cc --tree a.cm").assert(3, "");
}

#[test]
fn a_long_sums_tree_grows_only_as_the_sum_does() {
    let ran = Folder::with("a.c-", format!("main() {{ 1{}; }}", "+1".repeat(5000))).run("cc --tree a.c-");
    assert!(ran.stdout.contains("(5002) number 1") && ran.stdout.len() < 2_000_000);
}

#[test]
fn the_symbol_table_shows_scopes_and_places_in_spite_of_a_type_error() {
    let source = "int g[3];\nint f(int p[], int q) {\n int g;\n { int h;\n }\n return p;\n}\nvoid main(void) { }";
    let expected = "\
line  name    kind       type                   scope      place
      input   built in   int input()            global
      output  built in   void output(int)       global
   1  g       variable   int[3]                 global     0(r0)
   2  f       function   int f(int p[], int q)  global
   2    p     parameter  int[]                  to line 7  -2(r1)
   2    q     parameter  int                    to line 7  -3(r1)
   3    g     local      int                    to line 7  -4(r1)
   4      h   local      int                    to line 5  -5(r1)
   8  main    function   void main()            global
";
    Folder::with("a.cm", source).run("cc --symbols a.cm").assert(3, expected);
}

#[test]
fn views_come_in_the_order_of_the_stages_and_code_goes_to_its_file() {
    let folder = Folder::with("a.c-", "main() { output(4); }").and("b.c-", "main() { x; }").and("empty.c-", "");
    let printed = folder.run("cc --layout --symbols --tree --tokens a.c- -o a.tm").stdout;
    let places = ["line  kind", "line  node", "line  name", "globals, from"].map(|title| printed.find(title).unwrap());
    assert!(places.is_sorted(), "{printed}");
    folder.run("run a.tm").assert(0, "4 ");
    folder.run("cc --tokens b.c- -o b.tm").assert_says(3, "`x` is not declared");
    assert!(!folder.path().join("b.tm").exists());
    folder.run("cc --tree empty.c-").assert_says(3, "empty-program");
}
