export default {
  // Relative addresses let the site live under any path.
  base: "./",
  build: { chunkSizeWarningLimit: 1000 },
  server: { fs: { allow: [".", "../examples", "../target/wasm32-unknown-unknown"] } },
};
