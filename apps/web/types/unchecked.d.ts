// What the checked modules take from those that tsconfig.json excludes. With `noResolve`, tsc reads these
// declarations in place of the modules themselves.

type Child = Node | string | false | null | undefined | 0;

declare module "*/address.js" {
  export function address(): Address;
  export function songLink(song: Named): HTMLAnchorElement;
}

declare module "*/api.js" {
  export const NOT_FOUND: number;
  export const CONFLICT: number;
  export function api(path: string, options?: ApiOptions): Promise<any>;
  export function statesOf(job: Job): AsyncGenerator<Job>;
  export function cancelJob(job: Job): Promise<unknown>;
  export function unlessGone(error: ApiError): void;
}

declare module "*/common.js" {
  export function $<Id extends string>(id: Id): Id extends keyof Elements ? Elements[Id] : HTMLElement;
  export function el<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    properties?: object,
    ...children: Child[]
  ): HTMLElementTagNameMap[Tag];
  export function button(label: string, onclick: () => unknown, properties?: object): HTMLButtonElement;
  export function soft(text: string): HTMLParagraphElement;
  export function chooseFiles(opener: HTMLElement, input: HTMLElement, use: (files: File[]) => unknown): void;
  export function saveFile(content: Blob, name?: string): void;
  export function clock(seconds: number): string;
  export function percent(share: number): string;
  export function count(number: number, noun: string): string;
  export function stored(storage: "localStorage" | "sessionStorage", name: string, value?: unknown): any;
}

declare module "*/dialog.js" {
  export function ask(question: {
    title: string;
    text?: string;
    fields?: Record<string, string>;
    choice?: string;
    other?: HTMLElement;
    confirm: string;
    act: (...values: any[]) => unknown;
  }): Promise<unknown>;
}

declare module "*/drawing.js" {
  type Pitches = (number | null)[];
  export function keepDrawn(canvas: HTMLCanvasElement, draw: () => void): void;
  export function drawMatch(
    canvas: HTMLCanvasElement,
    curves: { times: number[]; hum: Pitches; song: Pitches },
  ): void;
  export function trace(
    pen: CanvasRenderingContext2D,
    pitches: Pitches,
    x: (index: number) => number,
    y: (pitch: number) => number,
    line: { style: string; width: number; leap?: number },
  ): void;
}

declare module "*/music.js" {
  export function noteName(midi: number): string;
  export function isBlackKey(midi: number): boolean;
  export function toHz(midi: number): number;
  export function indexAt<Item>(items: Item[], time: number, startOf: (item: Item) => number): number;
  export function barAt(sheet: Sheet, time: number): Bar;
}

declare module "*/progress.js" {
  export class Progress {
    constructor(box: HTMLElement);
    show(stage: string, share: number | null, onCancel: () => unknown): void;
    showJob(job: Job): void;
    hide(): void;
  }
}

declare module "*/listing.js" {
  export function songRow(song: Song, ...actions: Child[]): HTMLLIElement;
}

declare module "*/roll.js" {
  export const roll: { drag: ((note: Note) => Note) | null };
  export function redraw(): void;
  export function zoom(factor: number): void;
}

declare module "*/saving.js" {
  export function edit(make: EditMaker, options?: { quietly?: boolean }): Promise<string | null>;
  export function saveOrThrow(make: EditMaker): Promise<void>;
  export function whenSaved(): Promise<void> | undefined;
  export function loadSheet(): Promise<void>;
  export function undo(): Promise<string | null>;
  export function redo(): Promise<string | null>;
  export function canUndo(): boolean;
  export function canRedo(): boolean;
}

declare module "*/selection.js" {
  export function chooseNote(note: Note): void;
  export function selectPassage(start: number, end: number): void;
  export function selectStretch(start: number, end: number): void;
  export function selectNothing(): void;
  export function goToPassage(): void;
}

declare module "*/state.js" {
  export const open: {
    song: OpenSong | null;
    sheet: Sheet | null;
    chosen: number[];
    passage: Passage | null;
  };
  export function looped(): Span | null;
  export function onChange(names: (keyof typeof open)[], listener: () => unknown): void;
}

declare module "*/player.js" {
  interface Track {
    id?: number;
    title: string;
    origin: number;
    file?: File;
  }
  export const player: { track: Track | null };
  export function onPlayer(topic: "state" | "seek" | "time", listener: () => unknown): void;
  export function load(track: Track): void;
  export function play(): void;
  export function pause(): void;
  export function seek(time: number): void;
  export function position(): number;
  export function isPlaying(): boolean;
}

declare module "*/synth.js" {
  export function wake(): void;
  export function hush(): void;
  export function sound(timbre: "melody", midi: number, delay: number, seconds: number): void;
}

declare module "*/transport.js" {
  export function playButton(song: Named, from?: number): HTMLButtonElement;
}

declare module "*/wav.js" {
  export function wavFile(name: string, blocks: Int16Array[], rate: number): File;
}
