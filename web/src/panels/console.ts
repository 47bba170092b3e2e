/** The program's output, and the prompt for its input. */

import { byId, count, fill } from "../dom";

export interface Answer {
  text: string;
  last: boolean;
}

export class Console {
  private log = byId("output");
  private form = byId<HTMLFormElement>("prompt");
  private field = byId<HTMLInputElement>("answer");
  private shown = "";
  private reply?: (answer: Answer | undefined) => void;
  private asker?: Element | null;

  constructor() {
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
    if (output.startsWith(this.shown)) this.log.append(output.slice(this.shown.length));
    else fill(this.log, output);
    this.shown = output;
    this.log.scrollTop = this.log.scrollHeight;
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
