// What the library wants the user to decide: whether a song that has lost its file is the same as another.

import { songLink } from "../address.js";
import { api } from "../api.js";
import { $, button, el, soft } from "../common.js";
import { attempt, offer } from "../offers.js";
import { playButton } from "../sound/transport.js";
import { syncFolders } from "./batches.js";
import { libraryChanged } from "./changes.js";
import { describeUserData } from "./removing.js";

/** @typedef {{song: Song, other: Song, user_data: UserData | null}} Unsure */

const notice = $("library-notice");

export async function showAttention() {
  /** @type {{unsure: Unsure[], folders: string[], job: Job | null} | null} */
  const upkeep = await api("index/upkeep").catch(() => null); // The list of songs reports faults.
  if (!upkeep) return;
  $("unsure").replaceChildren(...upkeep.unsure.map(question));
  $("sync").hidden = !upkeep.folders.length;
  $("sync").title = `Scan these folders again:\n${upkeep.folders.join("\n")}`;
  if (upkeep.job) syncFolders(upkeep.job);
}

/** @param {Unsure} unsure */
function question({ song, other, user_data }) {
  /** @param {boolean} same */
  const answer = (same) =>
    attempt(notice, async () => {
      await api(`songs/${song.id}/relink`, { json: { song: other.id, same } });
      offer(notice, same ? `${song.title} has its file again.` : "They are kept as two songs.");
      notice.focus();
      libraryChanged();
    });
  const made = describeUserData(user_data);
  return el(
    "li",
    {},
    playButton(other),
    el(
      "div",
      {},
      el(
        "p",
        {},
        "Is ",
        songLink(other),
        " the same recording as ",
        songLink(song),
        ", which has lost its file?",
      ),
      soft(`${other.path}. If so, it gets ${made || "that song's place"}.`),
    ),
    el(
      "p",
      { className: "row" },
      button("Yes, relink", () => answer(true)),
      button("No, other music", () => answer(false)),
    ),
  );
}

$("sync").onclick = () => syncFolders();
