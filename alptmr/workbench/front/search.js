// From typed text to classes, and from digits to classes.

export const DIGITS = [..."1234567890"];
const SHORTEST_SLIP = 4; // letters
const GRADE = { exact: 0, alike: 1, start: 2, words: 3, inside: 4, slip: 5, none: 6 };

function wordsOf(text) {
  const plain = text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  return plain
    .toLowerCase()
    .split(/[\s_]+|(?<=\p{L})[-/.:](?=\p{L})/u)
    .filter(Boolean);
}

/** As `startsWith`, but 1 is not the start of 12. */
function begins(word, typed) {
  const splitsNumber = /\d$/.test(typed) && /\d/.test(word[typed.length] ?? "");
  return word.startsWith(typed) && !splitsNumber;
}

/** Whether one letter is added, left out or wrong, or two are swapped. */
function isSlip(one, other) {
  if (one.length < SHORTEST_SLIP) return false;
  let same = 0;
  while (same < one.length && one[same] === other[same]) same += 1;
  const [a, b] = [one.slice(same), other.slice(same)];
  const isSwap = a[0] === b[1] && a[1] === b[0] && a.slice(2) === b.slice(2);
  return isSwap || a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1);
}

function gradeOf(name, text) {
  const [words, typed] = [wordsOf(name), wordsOf(text)];
  const [whole, part] = [words.join(""), typed.join("")];
  if (name === text) return GRADE.exact;
  if (!part) return GRADE.none;
  if (whole === part) return GRADE.alike;
  if (begins(words.join(" "), typed.join(" "))) return GRADE.start;
  if (typed.every((one) => words.some((word) => begins(word, one)))) return GRADE.words;
  if (whole.includes(part)) return GRADE.inside;
  return isSlip(part, whole) ? GRADE.slip : GRADE.none;
}

/**
 * What `text` may mean, best first, and otherwise in the order of `names`.
 *
 * A new class comes after the good matches. Among few classes those must start with
 * the text, so that "spam" is not taken for "not spam".
 */
export function search(text, names) {
  const lastGood = names.length > DIGITS.length ? GRADE.words : GRADE.start;
  const graded = names.map((name) => ({ name, grade: gradeOf(name, text) }));
  const between = (low, high) =>
    graded.filter((o) => low <= o.grade && o.grade <= high);
  return [
    ...between(GRADE.exact, GRADE.exact),
    ...between(GRADE.alike, GRADE.alike),
    ...between(GRADE.start, lastGood),
    ...(names.includes(text) ? [] : [{ name: text, isNew: true }]),
    ...between(lastGood + 1, GRADE.slip),
    ...between(GRADE.none, GRADE.none).map(({ name }) => ({ name, isFar: true })),
  ];
}

/** The class of which a new `name` may be a misspelling. */
export function meantBy(name, names) {
  const isClose = (other) => [GRADE.alike, GRADE.slip].includes(gradeOf(other, name));
  return /\d/.test(name) ? undefined : names.find(isClose);
}

/**
 * Each class's digit. It keeps the one that it has in `before`.
 *
 * Where names start with digits, a digit can only mean the class of that name. And if
 * such a name is longer, digits are needed for typing.
 */
export function digitsFor(names, before) {
  const numeric = names.filter((name) => /^\d/.test(name));
  if (numeric.length) {
    const areSingle = numeric.every((name) => name.length === 1);
    return new Map(areSingle ? numeric.map((name) => [name, name]) : []);
  }
  const digits = new Map([...before].filter(([name]) => names.includes(name)));
  const free = DIGITS.filter((digit) => ![...digits.values()].includes(digit));
  for (const name of names) {
    if (!digits.has(name) && free.length) digits.set(name, free.shift());
  }
  return digits;
}
