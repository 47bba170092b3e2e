//! The three functions of the WebAssembly module. The page writes a request into a buffer that it has
//! reserved, and reads the response from another. Both stay owned here, so no pointer is taken on trust.
#![allow(unsafe_code, reason = "`no_mangle` counts as unsafe, and nothing else is linked that could share these names")]

use std::cell::RefCell;

use super::Playground;

thread_local! {
    static PLAYGROUND: RefCell<Playground> = RefCell::default();
    static REQUEST: RefCell<Vec<u8>> = RefCell::default();
    static RESPONSE: RefCell<String> = RefCell::default();
}

/// Where to write a request's JSON, and straight after it any bytes that go with it.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        *request = vec![0; length];
        request.as_mut_ptr()
    })
}

/// Returns the length of the response.
#[unsafe(no_mangle)]
extern "C" fn respond(json_length: usize) -> usize {
    let request = REQUEST.take();
    let (json, bytes) = request.split_at(json_length.min(request.len()));
    RESPONSE.set(PLAYGROUND.with_borrow_mut(|playground| playground.respond(json, bytes)));
    RESPONSE.with_borrow(String::len)
}

#[unsafe(no_mangle)]
extern "C" fn response() -> *const u8 {
    RESPONSE.with_borrow(|response| response.as_ptr())
}
