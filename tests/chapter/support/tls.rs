//! TLS in front of a stand-in, under a certificate authority that exists only for one test.

use std::sync::Arc;

use pssbot::sandbox::serve::Server;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::NamedTempFile;
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;

pub struct TlsFront {
    pub server: Server,
    /// The authority's certificate, in PEM.
    pub authority: NamedTempFile,
}

impl TlsFront {
    /// `url` is a stand-in's.
    #[allow(
        deprecated,
        reason = "rustls prefers another provider, but ring is the one in the build"
    )]
    pub async fn before(url: &str) -> Self {
        let mut authority = CertificateParams::default();
        authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        authority.distinguished_name.push(DnType::CommonName, "A test's authority");
        let issuer = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate =
            CertificateParams::new(["127.0.0.1".into()]).unwrap().signed_by(&key, &issuer).unwrap();
        let config = ServerConfig::builder_with_provider(Arc::new(
            tokio_rustls::rustls::crypto::ring::default_provider(),
        ))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![certificate.der().clone()],
            PrivatePkcs8KeyDer::from(key.serialize_der()).into(),
        )
        .unwrap();

        let acceptor = TlsAcceptor::from(Arc::new(config));
        let behind = url.trim_start_matches("http://").to_owned();
        let server = Server::tcp(move |stream, _| {
            let accepted = acceptor.accept(stream);
            let behind = behind.clone();
            async move {
                let Ok(mut client) = accepted.await else { return };
                let mut service = TcpStream::connect(behind).await.unwrap();
                service.set_nodelay(true).unwrap();
                tokio::io::copy_bidirectional(&mut client, &mut service).await.ok();
            }
        });
        let authority = NamedTempFile::new().unwrap();
        std::fs::write(&authority, issuer.pem()).unwrap();
        Self { server: server.await.unwrap(), authority }
    }

    pub fn url(&self, scheme: &str) -> String {
        format!("{scheme}://127.0.0.1:{}", self.server.port())
    }
}
