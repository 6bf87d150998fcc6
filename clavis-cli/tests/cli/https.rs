//! Which certificates a fetch trusts.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::Shell;

/// An authority that exists only for this test. It is valid from 2020 to 2120.
const AUTHORITY: &str = include_str!("https/authority.pem");
/// Its certificate for 127.0.0.1, with the key.
const SERVER: &[u8] = include_bytes!("https/server.pem");

/// Serves the schema of a number at every path, and returns the port.
fn serve() -> u16 {
    let chain = vec![CertificateDer::from_pem_slice(SERVER).unwrap()];
    let key = PrivateKeyDer::from_pem_slice(SERVER).unwrap();
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|config| config.with_no_client_auth().with_single_cert(chain, key));
    let config = Arc::new(config.unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let connection = ServerConnection::new(config.clone()).unwrap();
            let mut stream = StreamOwned::new(connection, socket);
            let mut request = BufReader::new(&mut stream).lines().map_while(Result::ok);
            if request.any(|line| line.is_empty()) {
                let reply = "HTTP/1.1 200 OK\r\nContent-Length: 17\r\n\r\n{\"type\":\"number\"}";
                stream.write_all(reply.as_bytes()).unwrap();
            }
        }
    });
    port
}

#[test]
fn the_environment_names_the_trusted_authorities() {
    let shell = Shell::with(&[("t.json", r#""a""#)]);
    std::fs::create_dir(shell.0.path().join("certs")).unwrap();
    shell.write("certs/own.pem", AUTHORITY.as_bytes());
    let url = format!("https://127.0.0.1:{}/number.json", serve());
    for (variable, expected) in [
        (Some(("SSL_CERT_FILE", "certs/own.pem")), "needs a number"),
        (Some(("SSL_CERT_DIR", "certs")), "needs a number"),
        (Some(("SSL_CERT_FILE", "absent.pem")), "absent.pem"),
        (None, "unknown authority; `SSL_CERT_FILE`"),
    ] {
        let output = (shell.command(env!("CARGO_BIN_EXE_clavis")))
            .args(["validate", "t.json", "--output-schema", &url])
            .env_remove("SSL_CERT_FILE")
            .env_remove("SSL_CERT_DIR")
            .envs(variable)
            .output();
        let error = String::from_utf8(output.unwrap().stderr).unwrap();
        assert!(error.contains(expected), "{variable:?}: {error}");
    }
}
