// Talking to the server.

/** The session that this page is about; empty on the list and on Record. */
export const session = document.body.dataset.session;

/** Which files that name means. A later server at this address may serve others. */
export const site = document.body.dataset.site;

/** A request failed, and the message is for the user. Trying again may work. */
export class Failure extends Error {}

/** The server will never make that change to the marks. */
export class Refusal extends Failure {}

export function address(path, query = {}) {
  return `${path}?${new URLSearchParams({ ...(session && { session }), ...query })}`;
}

export async function request(path, query, options) {
  const headers = { "Content-Type": "application/json", "Gaitrig-Site": site };
  const response = await fetch(address(`/api/${path}`, query), { ...options, headers }).catch(() => {
    throw new Failure("gaitrig does not answer. Is it still running?");
  });
  if (!response.ok) throw new (response.status === 409 ? Refusal : Failure)(await response.text());
  return response;
}

export async function get(path, query, options) {
  return (await request(path, query, options)).json();
}

export async function post(path, query, body = {}) {
  return (await request(path, query, { method: "POST", body: JSON.stringify(body) })).json();
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Run `work` for as long as the page is open, never twice at once. */
export async function repeat(ms, work, onError) {
  for (;;) {
    await work().catch(onError);
    await pause(ms);
  }
}
