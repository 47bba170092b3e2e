/**
 * The service worker. The build puts the site's files in `FILES`, so each version has a worker of its own.
 *
 * The page itself is asked of the server first, which is how a new version is found. All else has its content in its name.
 */

const PREFIX = `chalkvm ${registration.scope} `;
const CACHE = PREFIX + FILES.join();
const PATIENCE_MS = 4000;

addEventListener("install", (event) => {
  const fresh = ["./", ...FILES].map((name) => new Request(name, { cache: name === "./" ? "no-cache" : "default" }));
  event.waitUntil(
    caches
      .open(CACHE)
      .then((cache) => cache.addAll(fresh))
      .then(() => skipWaiting()),
  );
});

// The version before is kept too, since a tab of it may yet start a worker.
addEventListener("activate", (event) => {
  const old = caches.keys().then((names) => names.filter((name) => name.startsWith(PREFIX) && name !== CACHE));
  event.waitUntil(
    old.then((names) => Promise.all([clients.claim(), ...names.slice(0, -1).map((name) => caches.delete(name))])),
  );
});

async function page(request) {
  const fetched = fetch(request, { cache: "no-cache" });
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([fetched.catch(() => undefined), late]);
  return response && response.status < 500 ? response : ((await (await caches.open(CACHE)).match("./")) ?? fetched);
}

addEventListener("fetch", (event) => {
  const { request } = event;
  const name = request.url.slice(registration.scope.length).replace(/[?#].*/, "");
  if (!request.url.startsWith(registration.scope)) return;
  if (["", "index.html"].includes(name)) event.respondWith(page(request));
  else if (name.startsWith("assets/") || FILES.includes(name)) {
    event.respondWith(caches.match(request, { ignoreVary: true }).then((kept) => kept ?? fetch(request)));
  }
});
