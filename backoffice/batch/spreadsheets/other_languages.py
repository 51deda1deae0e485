"""The usual headers of a list of books in Spanish, Portuguese, French, German and Indonesian, without accents."""

HEADERS = {
    "title": "titulo, titre, titel, buchtitel, haupttitel, judul, libro, livro, livre, obra, ouvrage, nama buku",
    "subtitle": "subtitulo, sous titre, untertitel, anak judul, sub judul",
    "author": "autor, autores, autora, autoria, auteur, autorin, autoren, autor in, verfasser, pengarang, penulis, "
    "verfasser in, verfasserin",
    "last name": "apellido, sobrenome, nom de famille, nachname",
    "first name": "prenom, vorname",
    "other authors": "ilustrador, traductor, tradutor, illustrateur, traducteur, herausgeber, ubersetzer, penerjemah",
    "publisher": "editorial, editora, editeur, maison d edition, verlag, penerbit",
    "place": "lugar, lugar de publicacion, lugar de edicion, ciudad, local de publicacao, cidade, lieu d edition, "
    "lieu de publication, erscheinungsort, verlagsort, ort, kota, kota terbit, tempat terbit",
    "year": "ano, anio, ano de publicacion, ano de edicion, fecha de publicacion, ano de publicacao, annee, annee de"
    " publication, annee d edition, annee de parution, date de publication, date de parution, jahr, erscheinungsjahr,"
    " tahun, tahun terbit, thn terbit, thn",
    "edition": "edicion, edicao, auflage, ausgabe, edisi, cetakan",
    "series": "serie, reihe, reihentitel, seri, judul seri",
    "series number": "numero de serie, numero dans la serie, reihennummer",
    "pages": "paginas, numero de paginas, nombre de pages, seiten, seitenzahl, umfang, halaman, jumlah halaman, kolasi",
    "language": "idioma, lengua, lingua, langue, sprache, bahasa",
    "summary": "resumen, sinopsis, descripcion, resumo, sinopse, descricao, resume, beschreibung, inhalt, deskripsi",
    "subjects": "materia, tema, genero, categoria, assunto, palavras chave, palabras clave, sujet, mots cles, theme,"
    " categorie, schlagwort, schlagworter, schlagworte, kategorie, subjek, subyek, kategori",
    "note": "nota, observaciones, observacion, observacoes, observacao, remarque, commentaire, bemerkung, "
    "bemerkungen, anmerkung, anmerkungen, catatan, keterangan",
    "staff note": "nota interna, note interne, interne notiz, catatan internal",
    "call number": "signatura, signatura topografica, clasificacion, cota, numero de chamada, chamada, "
    "classificacao, cote, signatur, systematik, nomor panggil, no panggil, klasifikasi, no klasifikasi, nomor "
    "klasifikasi, no klas",
    "dewey": "cdd",
    "bar code": "codigo de barras, codigo de barra, codigo barras, cod barras, code barre, code a barres, "
    "strichcode, mediennummer, buchungsnummer, kode eksemplar, kode batang, nomor barcode, no barcode, mediennr, "
    "medien nr",
    "accession": "numero de inventario, n inventario, no inventario, inventario, numero de registro, n registro, "
    "tombo, numero de tombo, n tombo, numero d inventaire, n inventaire, inventarnummer, inventar nr, zugangsnummer, "
    "nomor induk, no induk, nomor inventaris, no inventaris, n de registro, no de registro, n de inventario, no de "
    "inventario, n d inventaire, n de tombo",
    "location": "ubicacion, estante, estanteria, localizacao, prateleira, localisation, emplacement, etagere, "
    "standort, regal, lokasi, rak, lokasi rak",
    "type": "tipo, tipo de material, type de document, support, medienart, medientyp, jenis",
    "status": "estado, situacao, statut, disponibilite, ketersediaan",
    "volume": "volumen, tomo, tome, band, jilid, bd",
    "copies": "cantidad, ejemplares, numero de ejemplares, quantidade, qtd, qtde, exemplares, quantite, exemplaires,"
    " nombre d exemplaires, anzahl, exemplare, jumlah, jumlah eksemplar, eksemplar, stok, n de ejemplares, no de "
    "ejemplares, n ejemplares, n de exemplares, nb exemplaires, nb d exemplaires, jml, jml eks, jumlah eks",
    "price": "precio, preco, valor, prix, preis, harga",
    "acquired": "fecha de adquisicion, fecha de ingreso, data de aquisicao, data de entrada, date d acquisition, "
    "date d achat, zugangsdatum, kaufdatum, tanggal masuk, tanggal pengadaan",
    "vendor": "proveedor, fornecedor, fournisseur, lieferant, pemasok",
    "due": "fecha de devolucion, data de devolucao, date de retour, fallig, ruckgabedatum, tanggal kembali, devolver"
    " el, devolver em, a rendre le, retour prevu, ruckgabe bis, fallig am, tgl kembali, jatuh tempo",
    "borrower": "prestado a, prestatario, emprestado para, emprunteur, prete a, entleiher, ausgeliehen an, peminjam,"
    " lector, leitor, emprunte par, entliehen an, verliehen an, dipinjam oleh",
    "returned": "devuelto, devolvido, rendu, rendu le, zuruckgegeben, dikembalikan",
    "cutter": "notacion interna",
}
