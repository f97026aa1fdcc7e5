/** Words that mean the same as another, or that mean little. All are in lower case, without accents. */

import { allLegalForms } from "../../text/legal-forms.ts";
import { spreadsheetErrors } from "../../text/placeholders.ts";

export const split = (text: string) => text.trim().split(/\s+/);

/** Each word is replaced by its abbreviation before two values are compared. */
export const abbreviations = new Map(
  split(`
  street:st saint:st str:st strasse:st avenue:ave av:ave avenida:ave road:rd boulevard:blvd drive:dr doctor:dr
  lane:ln court:ct place:pl square:sq terrace:ter crescent:cres circle:cir parkway:pkwy highway:hwy mount:mt fort:ft
  north:n south:s east:e west:w northeast:ne northwest:nw southeast:se southwest:sw
  apartment:apt suite:ste floor:fl building:bldg
  first:1 second:2 third:3 fourth:4 fifth:5 sixth:6 seventh:7 eighth:8 ninth:9 tenth:10
  company:co corporation:corp incorporated:inc limited:ltd international:intl national:natl brothers:bros
  center:ctr centre:ctr department:dept university:univ association:assn assoc:assn manufacturing:mfg
  volume:vol`).map((pair) => pair.split(":") as [string, string]),
);

/** Words are compared in lower case, in which a few legal forms are more often something else. */
const legalForms = allLegalForms.filter((form) => !["as", "kg", "lp"].includes(form));

/** These count for little even in a table that is too small to show how common they are. */
export const minorWords = new Set([...legalForms, ...split("the and of for at st ave rd blvd dr ln ct pl")]);

export const mensTitles = split("mr herr herrn monsieur dhr");
export const womensTitles = split("mrs ms miss frau madame mme mlle sra mevr");
/** These are left out of a person's name when more of the name follows. */
export const titles = new Set([...mensTitles, ...womensTitles, ...split("mx dr prof rev")]);

/** Values that mean "nothing", with their spaces and punctuation removed. */
export const placeholders = new Set(
  split(`
  na nan null nil none unknown undefined missing blank empty tbd tba notavailable notapplicable notprovided
  notknown notgiven nodata noemail nophone unbekannt inconnu desconocido`),
);

/** These mean "nothing" only with their punctuation, because "value" and "name" can be real values. */
export const errorValues = new Set(spreadsheetErrors.map((error) => error.toLowerCase()));

export const streetWords = new Set(
  split(`
  st ave rd blvd dr ln ct pl sq ter cres cir pkwy hwy way close circuit box
  rue chemin allee calle rua via viale piazza weg platz gasse straat laan ul`),
);

export const organisationWords = new Set([
  ...legalForms,
  ...split(`
  group holdings bank school academy college univ institute hospital clinic ctr church hotel restaurant cafe
  services systems solutions technologies industries foundation assn society partners intl`),
]);

/** If two values each have one of these that the other lacks, they are variants of a thing and not the same. */
export const variantWords = new Set(
  split(`
  xxs xs xl xxl xxxl small medium large ii iii iv jr sr junior senior
  black white grey gray silver gold red orange yellow green blue navy purple pink brown beige`),
);
