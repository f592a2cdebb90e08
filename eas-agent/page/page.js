// Keeps the page current. The agent renders everything; this only fetches and swaps it.
// Events merely name the board's version, so a lost event or a lost stream loses nothing.
(function () {
  "use strict";

  const SILENCE_MS = 12000; // The agent speaks every 5 s.
  const FETCH_MS = 5000;
  const RETRY_MS = 2000;
  const READABLE_FIT = 0.6;
  const SMALLEST_FIT = 0.3;

  const byId = (id) => document.getElementById(id);
  const all = (selector, root) => Array.from((root || document).querySelectorAll(selector));
  const board = () => byId("board").dataset;
  const sign = document.body.classList.contains("sign");
  const alertOf = (card) => card.id.split("-")[0];
  let stream, streamTimer, slideTimer;
  let asked = 0;
  let answered = 0;

  function showTimes() {
    for (const time of all("time")) {
      time.textContent = new Date(time.dateTime).toLocaleString(document.documentElement.lang, {
        weekday: "short", day: "numeric", month: "short", hour: "numeric", minute: "2-digit",
        timeZoneName: "short",
      });
      time.removeAttribute("dir");
    }
  }

  function setTime(now) {
    all("footer time")[0].dateTime = now;
    showTimes();
  }

  function shrink(card, smallest) {
    for (let size = 1.2; size >= smallest; size -= 0.05) {
      card.style.setProperty("--fit", size);
      if (card.scrollHeight <= card.clientHeight) return true;
    }
    return false;
  }

  // Nobody scrolls a sign. The description gives way before the instruction gets hard to read.
  function fit() {
    const card = sign && all("article")[0];
    if (!card) return;
    card.classList.remove("brief");
    if (shrink(card, READABLE_FIT)) return;
    card.classList.add("brief");
    shrink(card, SMALLEST_FIT);
  }

  function setLost(lost) {
    if (lost === Boolean(byId("lost").textContent)) return;
    byId("lost").textContent = lost ? board().lost : "";
    fit();
  }

  function turnLater() {
    clearTimeout(slideTimer);
    if (!board().next) return;
    slideTimer = setTimeout(() => {
      turnLater();
      load(board().next, true);
    }, Number(board().slideMs));
  }

  function announce(known) {
    const fresh = all("main [id^=a]").filter((card) => !known.includes(alertOf(card)));
    const spoken = fresh.map((card) => all("header, .do, li a", card));
    const parts = [].concat(all("#notice"), ...spoken);
    byId("news").textContent = "";
    for (const part of parts.length ? parts : all("h1")) {
      byId("news").append(part.cloneNode(true));
    }
    // The copy is to be heard only.
    for (const copy of all("#news *")) {
      for (const name of ["id", "class", "href"]) copy.removeAttribute(name);
    }
    if (fresh.length && !sign) fresh[0].scrollIntoView({block: "nearest"});
  }

  function show(page, turning) {
    const fresh = page.getElementById("board");
    if (fresh.dataset.assets !== board().assets) return location.reload();
    const changed = fresh.dataset.version !== board().version;
    if (!changed && !turning) return setTime(all("footer time", fresh)[0].dateTime);
    if (changed && turning) return refresh();
    const known = all("main [id^=a]").map(alertOf);
    document.title = page.title;
    document.documentElement.lang = page.documentElement.lang;
    document.documentElement.dir = page.documentElement.dir;
    byId("board").replaceWith(fresh);
    showTimes();
    fit();
    turnLater();
    if (changed) announce(known);
  }

  // What is not our page, such as a portal's login, counts as no answer.
  function load(url, turning) {
    const turn = ++asked;
    const abort = new AbortController();
    setTimeout(() => abort.abort(), FETCH_MS);
    fetch(url, {cache: "no-cache", signal: abort.signal})
      .then((response) => response.text())
      .then((text) => {
        if (turn < answered) return;
        show(new DOMParser().parseFromString(text, "text/html"), turning);
        answered = turn;
        setLost(false);
      })
      .catch(() => turn > answered && setLost(true));
  }

  // From the first card, where the gravest news is.
  const refresh = () => load(board().first);

  function hangUp() {
    clearTimeout(streamTimer);
    if (stream) stream.close();
  }

  // While no stream is to be had, this amounts to polling.
  function recover() {
    hangUp();
    refresh();
    streamTimer = setTimeout(listen, RETRY_MS * (1 + Math.random()));
  }

  function expectEvent() {
    clearTimeout(streamTimer);
    streamTimer = setTimeout(recover, SILENCE_MS);
  }

  function listen() {
    hangUp();
    // A browser opens only six connections to a host, and hidden tabs would use them up.
    if (document.hidden) return;
    stream = new EventSource("events");
    stream.onerror = recover;
    stream.onmessage = (event) => {
      const [version, now] = event.data.split(" ");
      expectEvent();
      if (version !== board().version) return refresh();
      setTime(now);
      setLost(false);
    };
    expectEvent();
  }

  document.addEventListener("visibilitychange", () => {
    listen();
    if (!document.hidden) refresh();
  });
  window.addEventListener("resize", fit);
  if (sign) document.addEventListener("click", () => document.documentElement.requestFullscreen());
  // A browser too old for this script reloads instead.
  if (!window.EventSource || !window.AbortController) {
    setTimeout(() => location.replace(board().next || board().first), SILENCE_MS);
  } else {
    listen();
    turnLater();
  }
  showTimes();
  fit();
}());
