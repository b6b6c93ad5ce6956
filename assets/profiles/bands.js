// How a contact matrix's age bands lie on a model's axis.

/** The ends of the axis on which a kernel was sampled. A matrix is sampled at its cells' middles. */
export function spanOf({ ages, matrix }) {
  const half = matrix ? (ages[1] - ages[0]) / 2 : 0;
  const [low, high] = [ages[0] - half, ages.at(-1) + half];
  // The samples have few digits, and an end of 80.0001 would bring the band from 80 onto the axis.
  const digits = Math.min(20, Math.max(0, 4 - Math.floor(Math.log10(high - low))));
  return [low, high].map((end) => Number(end.toFixed(digits)) + 0);
}

/**
 * Sentences on the bands that the axis leaves out or cuts short, and on ages that no band covers.
 * `ages` are the bands' lower ends, in order. 
 */
export function bandNotes(ages, [low, high]) {
  const spell = (age) => String(Number(age.toPrecision(6)));
  const ends = [...ages.slice(1), Infinity];
  const outside = ages.filter((age, i) => age >= high || ends[i] <= low);
  const cut = ages.filter((age, i) => !outside.includes(age) && (age < low || (ends[i] > high && ends[i] < Infinity)));
  const axis = `the model's ages, ${spell(low)} to ${spell(high)}`;
  const named = (bands) => `The band${bands.length > 1 ? "s" : ""} from ${listed(bands.map(spell))}`;
  const verb = (bands, one, many) => (bands.length > 1 ? many : one);
  return [
    outside.length &&
      `${named(outside)} ${verb(outside, "lies", "lie")} outside ${axis}, so contacts with ${verb(outside, "it", "them")} are left out.`,
    cut.length && `${named(cut)} ${verb(cut, "is", "are")} cut short by the end of the axis.`,
    ages[0] > low && `Ages below ${spell(ages[0])} are in no band, and have no contacts.`,
  ].filter(Boolean);
}

function listed(words) {
  if (words.length > 6) return `${words.slice(0, 5).join(", ")} and ${words.length - 5} more`;
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : words[0];
}
