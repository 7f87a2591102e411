// A bar that says how far some work has come, with a button to cancel it.

import { cancelJob } from "./api.js";
import { button, el } from "./common.js";

export class Progress {
  constructor(box) {
    this.box = box;
    this.label = el("span", { role: "status" });
    this.bar = el("progress", { "aria-label": "Progress" });
    this.cancel = button("Cancel");
    box.append(el("div", {}, this.label, this.bar), this.cancel);
  }

  // A `share` of null is unknown.
  show(stage, share, onCancel) {
    this.box.hidden = false;
    if (this.label.textContent !== `${stage}…`) this.label.textContent = `${stage}…`;
    if (share === null) this.bar.removeAttribute("value");
    else this.bar.value = share;
    this.cancel.onclick = onCancel;
  }

  showJob(job) {
    if (job.state === "running") this.show(job.stage, job.share, () => cancelJob(job));
    else this.hide();
  }

  hide() {
    this.box.hidden = true;
  }
}
