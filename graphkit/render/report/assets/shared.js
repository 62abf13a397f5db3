"use strict";

// Users' text reaches the page only through textContent, never as markup.

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en-US");
const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const words = JSON.parse(byId("words").textContent);
const countWorkers = (value) => `${number(value)} ${value === 1 ? words.worker : words.workers}`;

/** Append an element. A word with a dash or a slash is kept whole, since half an id reads as another id. */
function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  if (className) element.className = className;
  text.split(/(\S+[-/–—?|!]\S+)/).forEach((piece, at) => {
    (at % 2 ? element.appendChild(document.createElement("span")) : element).append(piece);
  });
  return element;
}

document.body.classList.add("scripted");
