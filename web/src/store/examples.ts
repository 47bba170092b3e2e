/** The programs in `examples/`, each with a machine and input that suit it. */

import { BLANK, type Program } from "./formats";

const TEXTS = import.meta.glob<string>(["../../../examples/*/*.*", "!**/*.{py,toml}"], {
  query: "?raw",
  import: "default",
  eager: true,
});

export interface Example {
  /** Without one it is not listed, and only comes with its machine. */
  title: string;
  program: Program;
}

function example(machine: string, path: string, title: string, input = ""): Example {
  const text = TEXTS[`../../../examples/${path}`] ?? "";
  return { title, program: { ...BLANK, machine, name: path.slice(path.indexOf("/") + 1), text, input } };
}

export const EXAMPLES: [Example, ...Example[]] = [
  example("dism", "dism/triangle.dism", "A sum by recursion"),
  example("dism", "dism/gcd.dism", "The greatest common divisor, asking for input"),
  example("tm-louden", "tm/power.tm", "A power", "3 4"),
  example("tm-2.7", "tm/table.tm", "The sum of a table"),
  example("tm-3.0", "tm/primes.tm", "A sieve for primes"),
  example("tm-3.0", "tm/square-bug.tm", "A compiler's bug to find"),
  example("tm-3.5", "tm/bits.tm", "Counting bits", "2026"),
  example("tm-4.6", "tm/greeting.tm", "Printing a string"),
  example("sim", "sim/collatz.sim", "Collatz steps", "27"),
  example("sim1", "decimal/change.sim1", "Giving change"),
  example("sim2", "decimal/product.sim2", "Multiplying by adding"),
  example("sim3", "decimal/countdown.sim3", "A countdown"),
  example("sim4", "decimal/largest.sima", "The largest number, in assembly language", "12 907 33 0"),
  example("dvm", "dvm/hanoi.dvm", "The towers of Hanoi"),
  example("c-2013", "cminus/queens.c-", "The n queens", "8"),
  example("c-2022", "cminus/words.c-", "Comparing strings"),
  example("c-2022-spring", "cminus/digits.c-", "A sum of digits", "2026"),
  example("c-2023", "cminus/divisors.c-", "Divisors", "28"),
  example("c-louden", "cminus/search.cm", "A binary search", "49"),
  example("c-guelph", "cminus/game.cm", "Who wins a game of stones", "10"),
  example("tiny", "tiny/gcd.tny", "The greatest common divisor", "1071 462"),
  example("dj", "dj/shapes.dj", "Shapes that inherit", "3"),
  example("dj", "dj/null-bug.dj", "A null to trace"),
  example("dj-2017", "dj/sort.dj", "Sorting into a linked list", "5 3 8 1 0"),
  ...[2013, 2015, 2016, 2020, 2021, 2022, 2023, 2024, 2025].map((year) =>
    example(`dj-${year}`, "dj/shapes.dj", "", "3"),
  ),
];

export function isSame(one: Program, other: Program): boolean {
  return (
    [
      "machine",
      "text",
      "input",
      "memory",
      "boundsChecks",
      "variants",
      "files",
      "classic",
      "set",
      "task",
      "cases",
    ] as const
  ).every((field) => JSON.stringify(one[field]) === JSON.stringify(other[field]));
}

export function isUntouchedExample(program: Program): boolean {
  return (
    !program.breakpoints.length &&
    EXAMPLES.some((example) => isSame(example.program, program) && example.program.name === program.name)
  );
}
