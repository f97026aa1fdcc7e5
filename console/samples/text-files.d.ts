/** The build gives these files to the console as text. */
declare module "*.csv" {
  const text: string;
  export default text;
}
declare module "*.mjs" {
  const text: string;
  export default text;
}
