/** What a column's name suggests, in several languages. The values have the last word (infer-type.ts). */

import type { FieldType } from "../options.ts";
import { foldCell } from "../values.ts";

/** "billingAddress.Post_Code" becomes "billing address post code". */
export function headerWords(header: string): string {
  return foldCell(header.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2"))
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}

/** The first pattern that is found decides. */
const hints: [FieldType, RegExp][] = [
  ["text", /\b(title|titel|titre|titulo|description)$/],
  ["email", /\b(e ?mail|correo|courriel)/],
  ["phone", /phone|telefon|\b(tel|fax|mobile?|cell|movil|celular|handy)\b|هاتف|جوال|телефон|电话|電話/],
  ["postcode", /\b(zip|zipcode|post ?code|postal|plz|postleitzahl|cep|cp)\b|индекс/],
  ["coordinate", /\b(lat|latitude|lng|lon|longitude)$/],
  ["identifier", /\b(id|uuid|guid|ssn|sku|ean|upc|isbn|vat|iban|ref|reference)$/],
  ["date", /\b(date|dob|birthdate|birthday|born|year|datum|geburtsdatum|fecha|naissance)\b/],
  ["given_name", /\b(first|given|fore|f) ?name|^first$|\b(vorname|prenom|voornaam|fornavn|imie)\b|имя/],
  [
    "family_name",
    /\b(last|family|sur|l) ?name|^last$|\b(nachname|apellidos?|cognome|achternaam|sobrenome|nazwisko)\b|фамилия/,
  ],
  [
    "organisation",
    /\b(company|organi[sz]ation|business|employer|vendor|supplier|firma?|empresa|societe|entreprise|azienda)( name)?$/,
  ],
  [
    "address",
    /\b(ad+res+e?|addr|street|strasse|direccion|indirizzo|endereco)( line)? ?\d?$|عنوان|адрес|地址|住所/,
  ],
  ["name", /\b(full|contact|person|patient|employee) ?name$|姓名|氏名/],
  [
    "number",
    /\b(amount|price|total|cost|balance|quantity|qty|stock|age|betrag|preis|montant|prix|importe|precio)$/,
  ],
];

export function hintedType(header: string): FieldType | undefined {
  const words = headerWords(header);
  return hints.find(([, pattern]) => pattern.test(words))?.[0];
}

export const namesATimestamp = (header: string) =>
  /\b(created|updated|modified|imported|exported|inserted|loaded|synced|erstellt|geandert)/.test(
    headerWords(header),
  );

export const namesANote = (header: string) =>
  /\b(notes?|comments?|memo|remarks?|notiz|bemerkung|commentaire|notas?)$/.test(headerWords(header));

export const namesAVariant = (header: string) =>
  /\b(size|colou?r|variant|flavou?r|grosse|farbe|taille|couleur|talla)$/.test(headerWords(header));

/** The amount of one transaction, as opposed to a price, a balance or a customer's total so far. */
export const namesAPaidAmount = (header: string) =>
  /^((order|invoice|payment|transaction|line|net|gross|total) )?(amount|total|betrag|montant|importe)( (paid|due|usd|eur|gbp))?$/.test(
    headerWords(header),
  );

/** Such a date describes a customer, and not one of their transactions. */
export const namesAPersonalDate = (header: string) =>
  /\b(last|latest|first|since|joined|sign ?up|registered|dob|born)\b|birth|geburt|naissance|nacimiento/.test(
    headerWords(header),
  );

export const namesAnItem = (header: string) =>
  /^(product|item|sku|article|artikel|produkt|produit|producto)( (name|code|id))?$/.test(headerWords(header));

/** Such a column may hold the names of people, or of anything else. */
export const namesAName = (header: string) =>
  /^(name|nom|nombre|nome|naam|الاسم|اسم|名前|이름|שם|фио|नाम)$/.test(headerWords(header).normalize("NFC"));

/** A name such as "c1" or "column 3" says nothing about what the column holds. */
export const isGenericHeader = (header: string) =>
  /^(c|col|column|field|f|v|x)? ?\d*$/.test(headerWords(header));
