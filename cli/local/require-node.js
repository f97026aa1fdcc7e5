// This file is plain JavaScript so that it also runs on a Node that is too old to load TypeScript.
const MIN_NODE_MAJOR = 24;

if (Number.parseInt(process.versions.node, 10) < MIN_NODE_MAJOR) {
  console.error(
    `shoal: serving needs Node ${MIN_NODE_MAJOR} or later, and this is Node ${process.versions.node}. ` +
      'In a checkout, run "npm ci" to install the right Node, then "npm start".',
  );
  process.exit(1);
}
