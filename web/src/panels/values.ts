/** Registers, words and variables, each as a button that asks why it has its value. */

import { type Child, element, fill } from "../dom";
import type { Value } from "../engine/protocol";

export interface Notation {
  base: string;
  bits: number;
}

export function written(value: string, { base, bits }: Notation): string {
  // Reals, arrays and C-'s characters come already written.
  if (!/^-?\d+$/.test(value)) return value;
  const unsigned = BigInt.asUintN(bits, BigInt(value));
  if (base === "hexadecimal") return `0x${unsigned.toString(16)}`;
  if (base === "binary") return `0b${unsigned.toString(2).replace(/\B(?=(.{8})+$)/g, "_")}`;
  if (base === "character" && unsigned === 10n) return "'\\n'";
  if (base === "character" && unsigned >= 32n && unsigned < 127n) return `'${String.fromCharCode(Number(unsigned))}'`;
  return value;
}

export function valueButton({ name, value, was, address, note }: Value, notation: Notation): HTMLElement {
  const [now, before] = [written(value, notation), was && written(was, notation)];
  return element(
    "button",
    {
      className: before ? "value changed" : "value",
      name,
      tabIndex: -1,
      title: before ? `It was ${before}. Why ${now}?` : `Why ${now}?`,
      // Voice control needs the visible words to come together in the name.
      ariaLabel: `${name} = ${now}${note ? `, ${note}` : ""}${before ? `, was ${before}` : ""}`,
    },
    element("span", { className: "name" }, String(address ?? name)),
    " ",
    element("span", { className: "now" }, now),
    note && " ",
    note && element("span", { className: "note" }, note),
  );
}

/** Many values that take one stop of the Tab key between them. The arrow keys move within it. */
export class ValueGroup {
  private chosen = "";

  constructor(
    private container: HTMLElement,
    askWhy: (name: string) => void,
  ) {
    container.onclick = ({ target }) => {
      const button = (target as HTMLElement).closest<HTMLButtonElement>(".value");
      if (button) askWhy(button.name);
    };
    container.onkeydown = (event) => {
      const buttons = this.buttons();
      const at = buttons.indexOf(event.target as HTMLButtonElement);
      const moves: Record<string, number> = {
        ArrowUp: at - 1,
        ArrowLeft: at - 1,
        ArrowDown: at + 1,
        ArrowRight: at + 1,
        Home: 0,
        End: buttons.length - 1,
      };
      const next = buttons[moves[event.key] ?? -1];
      if (!next) return;
      event.preventDefault();
      this.choose(next, true);
    };
  }

  show(children: Child[]): void {
    const hadFocus = this.container.contains(document.activeElement);
    fill(this.container, ...children);
    const buttons = this.buttons();
    const chosen = buttons.find(({ name }) => name === this.chosen) ?? buttons[0];
    if (chosen) this.choose(chosen, hadFocus);
  }

  private buttons(): HTMLButtonElement[] {
    return [...this.container.querySelectorAll("button")];
  }

  private choose(chosen: HTMLButtonElement, takesFocus: boolean): void {
    for (const button of this.buttons()) button.tabIndex = button === chosen ? 0 : -1;
    this.chosen = chosen.name;
    if (takesFocus) chosen.focus();
  }
}
