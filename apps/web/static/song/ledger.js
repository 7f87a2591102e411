// One song's corrections on their way to the server: one at a time, in order, and whether or not the song is
// still open. Each has an id, so sending it twice saves it once.

import { api, CONFLICT } from "../api.js";

/**
 * @typedef {{edits: Edit[]} | {document: SheetDocument}} Change
 * @typedef {{make: EditMaker} | {direction: "undo" | "redo"}} Wish
 * @typedef {Wish & {id: string, sent?: Change}} Waiting
 */

const MOST_UNDOS = 200;
const RETRY_MS = { first: 500, longest: 5000 };

const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

/** @type {(make: EditMaker, sheet: Sheet) => Edit[]} */
const editsOf = (make, sheet) =>
  [typeof make === "function" ? make(sheet) : make].flat().filter((one) => !!one);

export class Ledger {
  /** @type {Sheet | null} As it was last saved. */
  sheet = null;
  /** @type {SheetDocument[]} */
  past = [];
  /** @type {SheetDocument[]} */
  future = [];
  /** @type {Waiting[]} */
  waiting = [];
  unreachable = false;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();

  /**
   * @param {Song} song
   * @param {(ledger: Ledger) => void} onRetry Called when the server stops answering.
   */
  constructor(song, onRetry) {
    this.song = song;
    this.onRetry = onRetry;
  }

  /**
   * @template T
   * @param {() => Promise<T>} work
   */
  inTurn(work) {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }

  /** Reads the sheet, and tells whether someone else has changed it. Undoing would then throw their work away. */
  async read() {
    const before = this.sheet;
    /** @type {Sheet} */
    const sheet = await api(`songs/${this.song.id}/sheet`);
    this.sheet = sheet;
    const changed = Boolean(before) && sheet.revision !== before?.revision;
    if (changed) this.waiting = [];
    if (changed || sheet.title !== before?.title || sheet.artist !== before?.artist)
      [this.past, this.future] = [[], []];
    return changed;
  }

  /**
   * Resolves to whether anything was saved.
   * @param {Wish} wish
   */
  save(wish) {
    const waiting = { ...wish, id: newId() };
    this.waiting.push(waiting);
    return this.inTurn(async () => {
      try {
        // One that was made on a version which someone else has since replaced has left the list.
        return this.waiting.includes(waiting) && (await this.#carryOut(waiting));
      } catch (error) {
        if (/** @type {ApiError} */ (error).status === CONFLICT) await this.read().catch(() => {});
        throw error;
      } finally {
        this.waiting = this.waiting.filter((one) => one !== waiting);
      }
    });
  }

  /** @param {Waiting} waiting */
  async #carryOut(waiting) {
    const { sheet, past, future } = this;
    if (!sheet) return false;
    const [from, to] =
      "direction" in waiting && waiting.direction === "undo" ? [past, future] : [future, past];
    const change =
      "make" in waiting ? { edits: editsOf(waiting.make, sheet) } : { document: from[from.length - 1] };
    if (!(change.edits ?? from).length) return false;
    waiting.sent = change;
    this.sheet = await this.#send(sheet, waiting.id, change);
    from.length = "make" in waiting ? 0 : from.length - 1;
    if (to.push(sheet.document) > MOST_UNDOS) to.shift();
    return true;
  }

  /**
   * Tries until the server answers.
   * @param {Sheet} sheet
   * @param {string} id
   * @param {Change} change
   */
  async #send({ revision, analysis }, id, change) {
    const json = { revision, change: id, ...change };
    for (let wait = RETRY_MS.first; ; wait = Math.min(2 * wait, RETRY_MS.longest)) {
      this.unreachable = wait > RETRY_MS.first;
      if (this.unreachable) this.onRetry(this);
      try {
        return await ("edits" in change
          ? api(`songs/${this.song.id}/edits`, { json: { ...json, analysis } })
          : api(`songs/${this.song.id}/sheet`, { json, method: "PUT" }));
      } catch (error) {
        if (/** @type {ApiError} */ (error).status) throw error;
        await new Promise((resolve) => setTimeout(resolve, wait));
      } finally {
        this.unreachable = false;
      }
    }
  }

  /**
   * All that is waiting, as one request, for a page that is closing and cannot wait for each answer.
   * An edit that depends on the sheet is made from the last one that was saved.
   */
  leftover() {
    const { sheet } = this;
    if (!sheet || !this.waiting.length) return null;
    /** @param {SheetDocument} document */
    const stateOf = (document) => ({ document, changes: /** @type {(Change & {id: string})[]} */ ([]) });
    const [past, future] = [this.past.map(stateOf), this.future.map(stateOf)];
    let state = stateOf(sheet.document);
    for (const one of this.waiting) {
      if ("make" in one) {
        const edits = one.sent && "edits" in one.sent ? one.sent.edits : editsOf(one.make, sheet);
        if (!edits.length) continue;
        past.push(state);
        future.length = 0;
        state = { ...state, changes: [...state.changes, { id: one.id, edits }] };
      } else {
        const [from, to] = one.direction === "undo" ? [past, future] : [future, past];
        if (from.length) to.push(state);
        state = from.pop() ?? state;
      }
    }
    const [{ id, sent }] = this.waiting;
    // After an undo, the sheet is built anew from a document that is known.
    const changes = this.waiting.every((one) => "make" in one)
      ? state.changes
      : [
          ...(sent ? [{ ...sent, id }] : []),
          { id: newId(), document: state.document },
          ...state.changes.map((change) => ({ ...change, id: newId() })),
        ];
    return changes.length ? { revision: sheet.revision, analysis: sheet.analysis, changes } : null;
  }
}
