// What the server's answers hold, as far as the checked modules read them.

interface Span {
  start: number;
  end: number;
}

interface Named {
  id: number;
  title: string;
  artist?: string;
}

interface Song extends Named {
  path: string;
  kind: "audio" | "symbolic" | "pitch-track";
  start: number;
  duration: number;
  uploaded: boolean;
}

interface OpenSong extends Song {
  has_file: boolean;
  has_lyrics: boolean;
  tonic: { tonic_hz?: number | null } | null;
}

interface UserData {
  corrections: boolean;
  hums: number;
  names: boolean;
  genre: boolean;
  decisions: number;
}

interface Bar extends Span {
  id: string;
  number: number;
}

interface Note {
  id: number;
  onset: number;
  offset: number;
  midi: number;
  syllable: string | null;
  syllabic: "single" | "begin" | "middle" | "end" | null;
}

interface Word {
  text: string;
  line: number;
  stanza: number;
  start: number | null;
  end: number | null;
  doubtful: boolean;
  pinned: boolean;
  again: boolean;
  joined: boolean;
  syllables: { text: string; note: number | null }[];
}

interface Section extends Span {
  label: string;
  first_bar: number;
  last_bar: number;
}

/** The corrections as the server stores them. The page only hands them back. */
type SheetDocument = object | null;

interface Sheet {
  revision: number;
  analysis: number;
  document: SheetDocument;
  lead: string;
  title: string;
  artist: string;
  transpose: number;
  tonic_hz: number | null;
  curve?: (number | null)[];
  lyrics: string;
  notes: Note[];
  bars: Bar[];
  chords: Span[];
  words: Word[];
  sections: Section[];
  pitch_edits: Span[];
  readings: { label: string }[];
  doubts: { about: string; message: string }[];
}

interface PitchLine {
  start: number;
  hop: number;
  midi: (number | null)[];
}

/** What the user selected. One that is not `exact` stands for its whole bars. */
interface Stretch extends Span {
  exact: boolean;
}

interface Passage extends Span {
  first: number;
  last: number;
}

interface Edit {
  op: string;
  [field: string]: unknown;
}

type Edits = Edit | null | (Edit | null)[];
type EditMaker = Edits | ((sheet: Sheet) => Edits);

interface AddReport {
  added?: number;
  updated?: number;
  moved?: number;
  unchanged?: number;
  failed?: number;
  cancelled?: number;
  errors?: string[];
  warnings?: string[];
  passed_over?: Record<string, string[]>;
}

interface Job {
  id: string;
  state: "running" | "done" | "failed" | "cancelled";
  stage: string;
  share: number | null;
  error?: string;
  report?: AddReport;
}

interface Address {
  view: string;
  parts: string[];
  options: URLSearchParams;
}

/** It has no `status` if the server was not reached. */
interface ApiError extends Error {
  status?: number;
}

interface ApiOptions {
  method?: string;
  file?: File;
  limit?: "song" | "album";
  json?: object;
  as?: "json" | "text" | "blob";
  signal?: AbortSignal;
  onProgress?: (share: number) => void;
  onWarnings?: (warnings: string[]) => void;
}

/** The elements of index.html that are more than an HTMLElement. */
interface Elements {
  dialog: HTMLDialogElement;
  "every-repeat": HTMLInputElement;
  lyrics: HTMLTextAreaElement;
  notation: HTMLSelectElement;
  paper: HTMLSelectElement;
  phrase: HTMLInputElement;
}
