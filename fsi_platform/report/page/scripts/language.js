// Chooses the page's language before anything is shown, and keeps the reader's choice.
"use strict";

const root = document.documentElement;
const LANGUAGE_TAGS = { en: "en", zh: "zh-Hant-TW" };
const LANGUAGE_KEY = "fsi-report-language";
let language;

/** Returns what `action` returns, or null where the browser's policy forbids it. */
function ifAllowed(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

function speak(asked) {
  language = asked.startsWith("zh") ? "zh" : "en";
  root.lang = LANGUAGE_TAGS[language];
  document.title = document.querySelector("title").dataset[language];
}

/** Storage carries the choice to next month's report. The address carries it through a reload without storage. */
function keepLanguage() {
  const address = new URL(location.href);
  address.searchParams.set("lang", language);
  ifAllowed(() => history.replaceState(null, "", address));
  ifAllowed(() => localStorage.setItem(LANGUAGE_KEY, language));
}

/** Returns a copy of `value` in which every {en, zh} pair has become a string. */
function translated(value) {
  if (Array.isArray(value)) return value.map(translated);
  if (value === null || typeof value !== "object") return value;
  if ("en" in value && "zh" in value) return value[language];
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, translated(inner)]));
}

speak(new URLSearchParams(location.search).get("lang") ?? ifAllowed(() => localStorage.getItem(LANGUAGE_KEY)) ?? navigator.language);
