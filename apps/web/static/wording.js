// The server words its messages for the command line too. Here they are put in terms of the page's controls.

/** @type {[RegExp, string][]} A remedy that matches is replaced whole. The first match counts. */
const REMEDIES = [
  [/--lead\b/, "try Voice or Instrument as the lead"],
  [/--solo\b/, "choose Instrument as the lead to see it"],
  [/--tempo\b.*--meter\b|--meter\b.*--tempo\b/, "check the tempo, the metre and the bar line"],
  [/--tempo\b/, "check the tempo"],
  [/--meter\b/, "check the metre"],
  [/on the page of `serve`/, "check the bar line"],
  [/--grid\b/, "choose a finer grid"],
  [/--key\b/, "check the key"],
  [/--start\b/, "cut out the part that you want, and add that"],
  [/--lyrics\b/, "add its words"],
  [/--track\b/, "save the sound track that you want as a file of its own, and add that"],
  [/index relink/, "Library asks which it is"],
  [/index add` on the folder/, "add its file again in Library"],
  [/`(melodysuite )?index add\b/, "add some songs in Library"],
];
/** @type {[RegExp, string][]} What names an id or an edit. */
const INTERNALS = [
  [/restoring song \d+ brings back/, "you can bring back from Removed"],
  [/^no song has the id \d+.*/, "that song is no longer in the library"],
  [/^the edit '\w+' needs 'bpm' to be/, "the tempo must be"],
  [/^the edit 'transpose' needs 'semitones' to be/, "the number of semitones must be"],
  [/^the edit '\w+' needs '(at|until|onset|offset|start|end|seconds)'.*/, "that lies outside the song"],
  [/^the edit '\w+' needs '(midi|semitones|octaves)'.*/, "that is too high or too low"],
  [/^the edit '\w+' .*/, "that change cannot be made here"],
];
const FLAG = /(^|[\s(`])--[a-z]|MELODYSUITE_[A-Z]+/;
const STARTS_WITH_A_FILE = /^[^:;]*\.\w{1,8}(#\w+)?: |^\S*[/\\]/;

/** @param {string} clause */
function inThePagesTerms(clause) {
  return REMEDIES.find(([pattern]) => pattern.test(clause))?.[1] ?? (FLAG.test(clause) ? "" : clause);
}

/**
 * A message of the form "cause; remedy" as a sentence. A remedy that only the command line has is left out.
 * @param {string} message
 */
export function plainly(message) {
  const [cause, ...remedies] = INTERNALS.reduce((text, [from, to]) => text.replace(from, to), message).split(
    "; ",
  );
  const text = [...new Set([cause, ...remedies.map(inThePagesTerms)])].filter(Boolean).join("; ");
  const capital = STARTS_WITH_A_FILE.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
  return /[.?!…]$|^$/.test(capital) ? capital : `${capital}.`;
}
