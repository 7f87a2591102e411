// Talking to the server.

// Short jobs are noticed soon, and long ones are asked after less often.
const POLL_MS = { first: 30, longest: 250 };

export const NOT_FOUND = 404;
export const CONFLICT = 409;
export const TOO_LARGE = 413;
export const NO_ANSWER = "The server did not answer. Check that melodysuite serve is still running.";
export const limits = {};

const failure = (message, status) => Object.assign(new Error(message), { status });

// GET, or POST with a `file` or `json`. `limit` names the entry of `limits` that applies. An error has the `status`.
export function api(
  path,
  { file, json, method, limit = "song", onProgress, onWarnings, signal, as = "json" } = {},
) {
  return new Promise((resolve, reject) => {
    const megabytes = limits[limit]?.megabytes;
    if (file && file.size > megabytes * 1e6) {
      reject(
        failure(
          `${file.name} is larger than the limit of ${megabytes} MB; use the command line for it.`,
          TOO_LARGE,
        ),
      );
      return;
    }
    const request = new XMLHttpRequest();
    request.open(method ?? (file || json ? "POST" : "GET"), `/api/${path}`);
    request.responseType = as;
    if (onProgress) request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    signal?.addEventListener("abort", () => request.abort());
    request.onabort = () => reject(new Error("Cancelled."));
    request.onerror = () => reject(new Error(NO_ANSWER));
    request.onload = async () => {
      const warnings = request.getResponseHeader("Melodysuite-Warnings");
      if (warnings) onWarnings?.(JSON.parse(warnings));
      if (request.status < 300) resolve(request.response);
      else reject(failure(await refusal(request), request.status));
    };
    const form = file && new FormData();
    form?.append("file", file);
    if (json) request.setRequestHeader("Content-Type", "application/json");
    request.send(json ? JSON.stringify(json) : form);
  });
}

async function refusal({ response, responseType, status }) {
  const answer = responseType === "json" ? response : await new Response(response).json().catch(() => null);
  return answer?.error ?? `The server answered with error ${status}.`;
}

// Each state of a job, the last one included. Leaving the loop leaves the job running.
export async function* statesOf(job) {
  yield job;
  for (let wait = POLL_MS.first; job.state === "running"; wait = Math.min(1.5 * wait, POLL_MS.longest)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    yield (job = await api(`jobs/${job.id}`));
  }
}

export function unlessGone(error) {
  if (error.status !== NOT_FOUND) throw error;
}

export const cancelJob = (job) => api(`jobs/${job.id}`, { method: "DELETE" }).catch(() => {}); // Its watcher reports faults.
