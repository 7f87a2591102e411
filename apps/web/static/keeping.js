// What must outlast a reload and is too large for localStorage: a recording, or files that are being sent.
// A browser may refuse to store them, and the page then works as if they had never been kept.

const STORE = "kept";

/** @type {Promise<IDBDatabase> | undefined} */
let database;

function opened() {
  return (database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("melodysuite");
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  }));
}

/**
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest} ask
 * @returns {Promise<any>} The request's result once it is committed, or undefined.
 */
async function transact(mode, ask) {
  try {
    const transaction = (await opened()).transaction(STORE, mode);
    const request = ask(transaction.objectStore(STORE));
    return await new Promise((resolve) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => resolve(undefined);
    });
  } catch {
    return undefined;
  }
}

/** @param {string} prefix */
const startingWith = (prefix) => IDBKeyRange.bound(prefix, `${prefix}\uffff`);

/** @type {(key: string, value: unknown) => Promise<void>} */
export const keep = (key, value) => transact("readwrite", (store) => store.put(value, key));

/**
 * The values of all keys that start with `prefix`, in the order of their keys.
 * @type {(prefix: string) => Promise<any[]>}
 */
export const kept = async (prefix) =>
  (await transact("readonly", (store) => store.getAll(startingWith(prefix)))) ?? [];

/** @type {(prefix: string) => Promise<void>} */
export const discard = (prefix) => transact("readwrite", (store) => store.delete(startingWith(prefix)));
