/** The program's output, and the prompt for its input. */

import { byId, count, element, fill } from "../dom";

/** About this many of the last values can be chosen. Earlier ones can be once the timeline is moved back. */
const MOST_CHOICES = 100;

export interface Answer {
  text: string;
  last: boolean;
}

export class Console {
  private log = byId("output");
  private form = byId<HTMLFormElement>("prompt");
  private field = byId<HTMLInputElement>("answer");
  private shown = "";
  private dropped = 0;
  private reply?: (answer: Answer | undefined) => void;
  private asker?: Element | null;

  /** `askWhy` gets the place in the whole output of a value's first byte. */
  constructor(private askWhy: (byte: number) => void) {
    this.log.onkeydown = (event) => {
      const buttons = [...this.log.querySelectorAll("button")];
      const at = buttons.indexOf(event.target as HTMLButtonElement);
      const next = { ArrowLeft: buttons.at(Math.max(at, 0) - 1), ArrowRight: buttons[at + 1] }[event.key];
      if (next) event.preventDefault();
      next?.focus();
    };
    const send = (last: boolean): void => {
      const text = last && !this.field.value ? "" : `${this.field.value}\n`;
      this.field.value = "";
      this.close({ text, last });
    };
    this.form.onsubmit = (event) => {
      event.preventDefault();
      send(false);
    };
    byId("end-input").onclick = () => send(true);
    this.field.onkeydown = (event) => {
      if (!event.ctrlKey || event.key !== "d") return;
      event.preventDefault();
      send(true);
    };
  }

  show(output: string, dropped: number): void {
    // Adding only what is new keeps a screen reader from reading it all again. A flood is not read at all.
    this.log.ariaLive = output.length - this.shown.length > 2000 || dropped ? "off" : "polite";
    fill(byId("dropped"), dropped > 0 && `after ${count(dropped, "byte")} not shown`);
    if (output === this.shown) return;
    const isAddition =
      output.startsWith(this.shown) && dropped === this.dropped && this.log.childElementCount < MOST_CHOICES;
    const hadFocus = this.log.contains(document.activeElement);
    if (isAddition) this.log.append(...this.pieces(output, this.shown.length, dropped));
    else fill(this.log, ...this.pieces(output, 0, dropped));
    if (hadFocus && !isAddition) this.log.focus();
    [this.shown, this.dropped] = [output, dropped];
    this.log.scrollTop = this.log.scrollHeight;
  }

  /** The output from `start` on. Its last values are buttons. */
  private pieces(output: string, start: number, dropped: number): (Node | string)[] {
    const near = Math.max(start, output.length - 8 * MOST_CHOICES);
    const cut = near === start ? start : near + Math.max(0, output.slice(near).search(/\s/));
    let offset = cut;
    const pieces = output
      .slice(cut)
      .split(/(\s+)/)
      .map((piece, index) => {
        const before = offset;
        offset += piece.length;
        const choose = (): void => this.askWhy(dropped + new TextEncoder().encode(output.slice(0, before)).length);
        const title = "Go to the step that printed this, and ask why";
        return index % 2 || !piece ? piece : element("button", { tabIndex: -1, title, onclick: choose }, piece);
      });
    return [output.slice(start, cut), ...pieces].filter(Boolean);
  }

  /** Gives nothing if the prompt is closed unanswered. */
  ask(wanted: string): Promise<Answer | undefined> {
    fill(byId("wanted"), wanted === "input" ? "Type something" : `Type ${wanted}`);
    this.asker = document.activeElement;
    this.form.hidden = false;
    this.field.focus();
    return new Promise((resolve) => (this.reply = resolve));
  }

  close(answer?: Answer): void {
    // Not to the editor or to Run, where the next answer, typed ahead, would do harm.
    if (this.form.contains(document.activeElement)) (this.asker === byId("step") ? byId("step") : this.log).focus();
    this.form.hidden = true;
    this.reply?.(answer);
    this.reply = undefined;
  }
}
