"use strict";
let seed = 23;
function nextRandom() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}
function add(node, key) {
  if (node === null) return { key, left: null, right: null };
  if (key < node.key) node.left = add(node.left, key);
  else if (key > node.key) node.right = add(node.right, key);
  return node;
}
function discard(node, key) {
  if (node === null) return null;
  if (key < node.key) {
    node.left = discard(node.left, key);
  } else if (key > node.key) {
    node.right = discard(node.right, key);
  } else {
    if (node.left === null) return node.right;
    if (node.right === null) return node.left;
    let least = node.right;
    while (least.left !== null) least = least.left;
    node.key = least.key;
    node.right = discard(node.right, least.key);
  }
  return node;
}
function holds(node, key) {
  while (node !== null) {
    if (key === node.key) return true;
    node = key < node.key ? node.left : node.right;
  }
  return false;
}
function height(node) {
  return node === null ? 0 : 1 + Math.max(height(node.left), height(node.right));
}
const n = Number(process.argv[2]);
let root = null, found = 0;
for (let i = 0; i < n; i++) {
  root = add(root, nextRandom() % 50000);
  root = discard(root, nextRandom() % 50000);
  if (holds(root, nextRandom() % 50000)) found++;
}
console.log(found, height(root));
